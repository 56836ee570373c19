# SPDX-License-Identifier: GPL-3.0-or-later
"""Our requirements, with the NumPy that the installed GNU Radio needs.

As a program it prints them, with those of the extras named. A wheel gets the same NumPy through
the two hooks that pyproject.toml names.
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


def _printed(*command: str | Path) -> str:
    """Empty if the command fails. pip's PYTHONPATH would hide the system's packages from it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for attempt in (environment, os.environ):  # but GNU Radio may be found only through the user's
        done = subprocess.run(command, capture_output=True, text=True, env=attempt)
        if done.returncode == 0:
            return done.stdout.strip()
    return ""


def numpy_requirement() -> list[str]:
    """GNU Radio loads only under the major version that it was built for. None without it."""
    ask = ("-P", "-c", "import gnuradio.gr, numpy; print(numpy.__version__)")
    version = _printed(sys.executable, *ask)
    if not version and (python := _printed("sh", HERE / "gnuradio-python")):
        version = _printed(python, *ask)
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
