# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this installation keeps its data, and how GNU Radio's programs are made to see it."""

import os
import shlex
import shutil
import sys
from pathlib import Path

from ..errors import RunError

_PACKAGE = Path(__file__).absolute().parents[1]  # with its links: ./run makes one to the sources


def _data_folder(folder: str, sign: str, what: str) -> Path:
    """Every route puts the data under a prefix that also holds the package."""
    for prefix in (*_PACKAGE.parents, Path(sys.prefix)):
        if (prefix / "share/gnuradio" / folder / sign).exists():
            return prefix / "share/gnuradio" / folder
    raise RunError(f"{what} are not installed beside {_PACKAGE}: install gr-diruwb again")


def blocks_folder() -> Path:
    return _data_folder("grc/blocks", "diruwb_link.block.yml", "Companion's block definitions")


def examples_folder() -> Path:
    return _data_folder("examples/diruwb", "simulated_link.grc", "the examples")


def way_to_rebuild() -> str:
    """How to replace this installation by the route that made it, with nothing of the old build."""
    checkout, site = _PACKAGE.resolve().parents[1], _PACKAGE.parents[1]
    if (checkout / "run").is_file():
        return f"cd {shlex.quote(str(checkout))} && rm -rf build/run && ./run setup"
    if any(Path(sys.base_prefix).glob("conda-meta/gr-diruwb-*.json")):
        return "build the conda recipe with its versions as --variant, and install that package"
    if any(site.glob("gr_diruwb-*.dist-info")):
        pip = shlex.join([sys.executable, "-m", "pip", "install"])
        return f"in the sources, run {pip} --force-reinstall --no-deps --no-cache-dir ."
    python = shlex.quote(f"-DPython_EXECUTABLE={sys.executable}")
    return f"run CMake with {python} in an empty build folder, and install again"


def gnuradio_program(name: str) -> list[str]:
    """The command for `grcc` or `gnuradio-companion`, under our interpreter.

    Companion imports our blocks to check them, and runs flowgraphs with its own interpreter.
    """
    from gnuradio import gr  # here, since `doctor` must load where GNU Radio does not

    script = shutil.which(name, path=Path(gr.prefix(), "bin")) or shutil.which(name)
    if not script:
        raise RunError(f"this GNU Radio was installed without {name}")
    return [sys.executable, script]


def environment() -> dict[str, str]:
    """This process's variables, with our blocks and our package first on their search paths."""
    ours = {"GRC_BLOCKS_PATH": blocks_folder(), "PYTHONPATH": _PACKAGE.parents[1]}
    return os.environ | {
        name: os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        for name, folder in ours.items()
    }
