# SPDX-License-Identifier: GPL-3.0-or-later
"""Our requirements, with the NumPy that the installed GNU Radio needs.

As a program it prints them, with those of the extras named. A wheel gets the same NumPy through
the two hooks that pyproject.toml names.
"""

import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ask_gnuradio import ask

HERE = Path(__file__).parent


def numpy_requirement() -> list[str]:
    """GNU Radio loads only under the major version that it was built for. None without it."""
    version = ask("import numpy; print(numpy.__version__)")
    return [f"numpy=={version.partition('.')[0]}.*"] if version else []


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    return {"dependencies": numpy_requirement()}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """The machine that builds a wheel decides, and not the one that packed the sources."""
    return {"dependencies": True}


def _of_extra(project: Mapping[str, Any], extra: str) -> Iterator[str]:
    """An extra's requirements, with those of the extras that it includes."""
    for requirement in project["optional-dependencies"][extra]:
        name, _, included = requirement.rstrip("]").partition("[")
        yield from _of_extra(project, included) if name == project["name"] else [requirement]


def main() -> None:
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    extras = [requirement for extra in sys.argv[1:] for requirement in _of_extra(project, extra)]
    print(*numpy_requirement(), *project["dependencies"], *extras, sep="\n")


if __name__ == "__main__":
    main()
