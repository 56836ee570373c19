# SPDX-License-Identifier: GPL-3.0-or-later
"""Differential impulse-radio UWB for GNU Radio: blocks, detectors and error-rate runs."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Each name is loaded when it is first used, so an error-rate run does not wait for GNU Radio,
# and `diruwb doctor` runs where GNU Radio does not.
_EXPORTS = {
    "errors": ("InputError", "RunError"),
    "model.link": ("Link",),
    "model.front_end": ("FrontEnd",),
    "model.channels": ("Channel", "PathModel", "Paths", "PoissonPaths"),
    "files.channel_file": ("load_channel",),
    "emulate.interference": ("Interferer",),
    "emulate.narrowband": ("Narrowband",),
    "detect.block": ("equalize",),
    "detect.block_llrs": ("bit_llrs",),
    "experiment.api": ("error_rates", "kernels"),
    "experiment.design": ("design", "Design"),
    "experiment.arrays": ("draw", "Draw"),
    "experiment.streams": ("equalize_stream", "StreamResult"),
    "experiment.results": ("Results",),
    "experiment.curves": ("plot",),
    "blocks.runtime.running": ("run", "standalone", "default_link"),
    "blocks.canvas": ("auto_link", "link_of_block", "lines_of_block"),
    "blocks.native": (
        "autocorrelator_ff",
        "autocorrelator_cf",
        "receive_filter_ff",
        "receive_filter_cc",
    ),
    "blocks.pulse_source": ("pulse_source",),
    "blocks.multipath_channel": ("multipath_channel",),
    "blocks.equalizer": ("equalizer",),
    "blocks.error_counter": ("error_counter",),
    "blocks.transmitter": ("framer", "pulse_shaper", "transmitter"),
    "blocks.trailing_silence": ("trailing_silence",),
    "blocks.interference_filter": ("interference_filter",),
    "blocks.receiver": ("frame_finder", "channel_estimator", "frame_decoder", "receiver"),
    "blocks.analog_front_end": ("analog_front_end",),
    "blocks.learning_receiver": ("kernel_learner", "frame_equalizer"),
    "blocks.stream_receiver": ("stream_synchronizer", "stream_equalizer"),
    "blocks.recordings": (
        "recording_source",
        "recording_sink",
        "correlation_source",
        "correlation_sink",
    ),
    "blocks.payloads": ("payload_source", "payload_sink"),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = import_module(f".{_HOMES[name]}", __name__)
    except ImportError as error:
        raise ImportError(f"{error}; run 'diruwb doctor' for the cause and the fix") from error
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
