# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder for Python packages under a prefix, relative to it."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
under = [f.relative_to(prefix) for f in searched if f.is_relative_to(prefix)]
usual = Path("lib", f"python{sys.version_info.major}.{sys.version_info.minor}", "site-packages")
print(next((folder for folder in under if folder.parts[0].startswith("lib")), usual))
