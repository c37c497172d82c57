"""Tables of results."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from IPython.display import display

from mccourse.estimates import Estimate


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Show rows under a header. Text is Markdown, so it may hold mathematics.

    An `Estimate` shows as "value ± standard error", and a float to four significant digits.
    """
    lines = [list(header), ["---"] * len(header)]
    for row in rows:
        if len(row) != len(header):
            raise ValueError(f"rows must have {len(header)} entries like the header, got {row!r}")
        lines.append([_entry(value) for value in row])
    text = "\n".join("| " + " | ".join(line) + " |" for line in lines)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def _entry(value: object) -> str:
    if isinstance(value, Estimate):
        return f"{value:short}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        rounded = float(f"{value:.4g}")
        return f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e9 else f"{rounded:.4g}"
    return str(value).replace("|", r"\|")
