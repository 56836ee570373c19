# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the requirements of pyproject.toml, with those of the extras named, for ./run."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def of_extra(extra: str) -> Iterator[str]:
    """An extra's requirements, with those of the extras that it includes."""
    for requirement in project["optional-dependencies"][extra]:
        name, _, included = requirement.rstrip("]").partition("[")
        yield from of_extra(included) if name == project["name"] else [requirement]


extras = [requirement for extra in sys.argv[1:] for requirement in of_extra(extra)]
# GNU Radio loads only under the major version of NumPy that it was built for: the system's.
pinned = f"numpy=={numpy.__version__.split('.')[0]}.*"
others = [name for name in project["dependencies"] if not name.startswith("numpy")]
print(pinned, *others, *extras, sep="\n")
