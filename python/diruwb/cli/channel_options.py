# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that name a channel, and that say what its file does not."""

import argparse

from ..errors import InputError
from ..files.channels.settings import CHOICES, SETTINGS, with_settings
from .options import flag, given

_NAMES = "severe, mild, flat, 3a-cm1 to 3a-cm4, 4a-cm1 to 4a-cm4"
_FILES = "a CSV, Touchstone, NumPy, MATLAB or WAV file, or a folder"
_FLAGS = {
    "spacing_ns": ("NS", "between taps that have no delays"),
    "values": ("WHAT", "what the columns beside the axis hold"),
    "axis_unit": ("UNIT", "of the delays or frequencies"),
    "responses_in": ("WAY", "where a matrix has its responses"),
    "trace": ("NAME", "an S-parameter, a variable or a column; S21+S31 take turns (default: S21)"),
    "window": ("NAME", "over a sweep, by default the first of"),
}
MOVEMENT = {
    "speed_m_per_s": "of the transmitter, away along the first path; echoes come from all sides",
    "wave_speed_m_per_s": "(default: sound's on a real link below 1 MS/s, and otherwise light's)",
}


def add_channel(parser: argparse.ArgumentParser, default: str | None = "severe") -> None:
    meaning = f"{_NAMES}, or such a name with settings, as in severe,spread_ns=50; {_FILES}"
    meaning += f" (default: {default})" if default else ""
    parser.add_argument("--channel", default=default, help=meaning)
    add = parser.add_argument_group("what a channel file does not say itself").add_argument
    for name, (metavar, meaning) in _FLAGS.items():
        choices = f": {', '.join(CHOICES[name])}" if name in CHOICES else ""
        add(flag(name), metavar=metavar, help=meaning + choices)


def channel_name(options: argparse.Namespace) -> str:
    """--channel with the other flags after it, as `load_channel` takes it."""
    if not options.channel:  # as a path, that would be all the files in this folder
        raise InputError("--channel is empty: name a model, a file or a folder")
    return with_settings(options.channel, given(options, *SETTINGS))
