"""pyproject.toml, environment.yml and constraints.txt tell one story."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from support.notebooks import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]


def test_conda_gets_the_same_ranges():
    *listed, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    nbval = [line for line in EXTRAS if line.startswith("nbval")]
    python = "python" + PROJECT["requires-python"]
    assert set(listed) == {python, "pip", *nbval, *PROJECT["dependencies"]}
    assert pip == {"pip": ["-e ."]}


def test_every_dependency_is_pinned_within_its_range():
    pins = {}
    for pin in map(Requirement, (ROOT / "constraints.txt").read_text().splitlines()):
        (version,) = pin.specifier
        assert version.operator == "=="
        pins.setdefault(canonicalize_name(pin.name), []).append(version.version)
    for needed in map(Requirement, PROJECT["dependencies"] + EXTRAS):
        if needed.name != "mccourse":
            assert all(v in needed.specifier for v in pins[canonicalize_name(needed.name)]), needed
