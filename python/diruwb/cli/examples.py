# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb examples"""

import argparse
import filecmp
import shutil
from pathlib import Path

from ..errors import InputError
from .installation import examples_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="it is made if it is not there")


def _copy(originals: list[Path], folder: Path) -> list[Path]:
    """Copies an example's files, unless some are there with other contents. Returns those."""
    pairs = [(original, folder / original.name) for original in originals]
    changed = [copy for old, copy in pairs if copy.exists() and not filecmp.cmp(old, copy, False)]
    for original, copy in pairs:
        if not changed and not copy.exists():
            shutil.copy(original, copy)
            copy.chmod(copy.stat().st_mode | 0o200)  # the original may be read-only
    return changed


def run(options: argparse.Namespace) -> None:
    flowgraphs = sorted(examples_folder().glob("*.grc"))
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        kept = [_copy([path, path.with_suffix(".py")], options.folder) for path in flowgraphs]
    except FileExistsError:
        raise InputError(f"{options.folder} is a file, and not a folder") from None
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot write into {options.folder}: {error.strerror}") from None
    print(f"copied {kept.count([])} examples to {options.folder}")
    for files in filter(None, kept):
        print(f"left {files[0].stem} as it is, since {files[0]} differs from ours")
