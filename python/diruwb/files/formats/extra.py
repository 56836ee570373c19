# SPDX-License-Identifier: GPL-3.0-or-later
"""The libraries of the extra `instruments`, which may not be installed."""

import shlex
import sys
from importlib import import_module
from typing import Any

import numpy as np

from ...errors import InputError
from ..source import Source

REQUIREMENTS = ("h5py>=3.7", "kaitaistruct>=0.11", "RigolWFM>=1.6,<1.7")
# GNU Radio loads only under the major version of NumPy that it was built for.
_SAME_NUMPY = f"numpy=={np.__version__.partition('.')[0]}.*"
INSTALL_COMMAND = shlex.join([sys.executable, "-m", "pip", "install", _SAME_NUMPY, *REQUIREMENTS])


def library(module: str, source: Source) -> Any:
    """A module that is needed to read this source."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"reading {source.name} needs {module.partition('.')[0]}, of the extra 'instruments'. "
            f"Install it with: {INSTALL_COMMAND}"
        ) from None
