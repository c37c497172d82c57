import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mccourse.cli import main
from mccourse.publishing import notebooks

ANSWER = "def f():\n    # BEGIN SOLUTION\n    return 41 + 1\n    # END SOLUTION\n"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    cells = [
        new_code_cell(ANSWER),
        new_code_cell("# Solution\nprint(f())"),
        new_markdown_cell("**Solution.** Add one to 41."),
        new_markdown_cell("**Answer to P1.**\n\nIt is 41."),
    ]
    notebooks.write(tmp_path / "solutions/01_a.ipynb", new_notebook(cells=cells))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def edit(path, text):
    notebook = notebooks.read(path)
    notebook.cells[0].source += text
    notebooks.write(path, notebook)


def test_build_makes_the_sheet_and_never_overwrites_an_answer(checkout, capsys):
    solutions, sheet = checkout / "solutions/01_a.ipynb", checkout / "exercises/01_a.ipynb"
    assert main(["build", "--check"]) == 1
    assert main(["build"]) == 0
    assert notebooks.read(solutions).cells[1].outputs[0].text == "42\n"
    blank = notebooks.read(sheet)
    nbformat.validate(blank)
    assert [cell.source.split()[0] for cell in blank.cells] == ["def", "**Answer"]
    assert "41" not in "".join(cell.source for cell in blank.cells)
    assert main(["build", "--check"]) == 0

    edit(solutions, "# reworded")
    assert main(["build", "--check"]) == 1
    assert "stale" in capsys.readouterr().err

    edit(sheet, "# my work")
    assert main(["build"]) == 1
    assert "has been edited" in capsys.readouterr().err
    assert "# my work" in sheet.read_text()


def test_a_failing_cell_is_named_and_the_file_is_kept(checkout, capsys):
    solutions = checkout / "solutions/01_a.ipynb"
    edit(solutions, "1 / 0")
    before = solutions.read_bytes()
    assert main(["build", "1"]) == 1
    assert "code cell 1: ZeroDivisionError" in capsys.readouterr().err
    assert solutions.read_bytes() == before
