# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the requirements of pyproject.toml, with those of the extras named, for ./run."""

import sys
import tomllib
from pathlib import Path

import numpy

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [name for extra in sys.argv[1:] for name in project["optional-dependencies"][extra]]
# GNU Radio loads only under the major version of NumPy that it was built for: the system's.
pinned = f"numpy=={numpy.__version__.split('.')[0]}.*"
others = [name for name in project["dependencies"] if not name.startswith("numpy")]
print(pinned, *others, *extras, sep="\n")
