# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a program with this module as gnuradio.soapy: `python soapy_stand_in.py PROGRAM FLAGS`.

Its radios refuse and lose what gr-soapy and their Soapy drivers do by their sources. Plain "uhd" is
a USRP B200, and the RTL-SDR has an R820T. The air is a file, and no device is looked for.
"""

import runpy
import sys
from dataclasses import dataclass

import gnuradio
import numpy as np
import pmt
from gnuradio import gr

AIR = "air.npz"


@dataclass
class Radio:
    antennas: dict  # for each direction that it has
    most_gain_db: dict
    rates: list  # of ranges
    tuning_hz: tuple
    automatic: tuple = ()  # what it can do by itself while it receives
    refuses_gain_mode: bool = False  # also the call that turns AGC off
    corrections: tuple = ()  # that a setting overwrites, also one of zero
    least_bandwidth_hz: float = 0  # what a bandwidth of 0 gives; if 0, the filter follows the rate
    queued_samples: int = 0  # that it drops when the stream is closed


RADIOS = {
    "uhd": Radio(
        {"tx": ["TX/RX"], "rx": ["TX/RX", "RX2"]},
        {"tx": 89.75, "rx": 76},
        [(62.5e3, 61.44e6)],
        (50e6, 6e9),
        automatic=("AGC", "DC removal"),
        least_bandwidth_hz=200e3,
    ),
    "hackrf": Radio(
        {"tx": ["TX/RX"], "rx": ["TX/RX"]},
        {"tx": 61, "rx": 116},
        [(n * 1e6, n * 1e6) for n in range(1, 21)],
        (0, 7.25e9),
        least_bandwidth_hz=1.75e6,
        queued_samples=(15 + 4) * 131_072 + 16_384,  # in the driver, on USB and in the device
    ),
    "rtlsdr": Radio(
        {"rx": ["RX"]},
        {"rx": 49.6},
        [(225_001, 300e3), (900_001, 3.2e6)],
        (24e6, 1764e6),
        automatic=("AGC",),
        corrections=("frequency",),
    ),
    "uhd,type=x300": Radio(
        {"tx": ["TX/RX", "CAL"], "rx": ["TX/RX", "RX2", "CAL"]},
        {"tx": 31.5, "rx": 31.5},
        [(200e6 / n, 200e6 / n) for n in range(1, 129)],
        (10e6, 6e9),
        automatic=("DC removal",),
        refuses_gain_mode=True,
        corrections=("DC offset", "IQ balance"),
    ),
    "uhd,type=x4xx": Radio(
        {"tx": ["TX/RX0", "CAL_LOOPBACK"], "rx": ["TX/RX0", "RX1", "CAL_LOOPBACK", "TERMINATION"]},
        {"tx": 60, "rx": 60},
        [(245.76e6 / n, 245.76e6 / n) for n in range(1, 129)],
        (1e6, 8e9),
        refuses_gain_mode=True,
    ),
    "plutosdr": Radio(
        {"tx": ["A"], "rx": ["A_BALANCED"]},
        {"tx": 89, "rx": 73},
        [(n * 1e6, n * 1e6) for n in range(1, 11)],
        (70e6, 6e9),
        automatic=("AGC", "DC removal"),
    ),
    "lime": Radio(
        {"tx": ["NONE", "BAND1", "BAND2"], "rx": ["NONE", "LNAH", "LNAL", "LNAW"]},
        {"tx": 64, "rx": 61},
        [(100e3, 30.72e6)],
        (10e6, 3.5e9),
        automatic=("DC removal",),
        corrections=("DC offset", "IQ balance"),
    ),
    "bladerf": Radio(
        {"tx": ["TX"], "rx": ["RX"]},
        {"tx": 73, "rx": 60},
        [(160e3, 40e6)],
        (300e6, 3.8e9),
        automatic=("AGC",),
        corrections=("DC offset", "IQ balance"),
    ),
}


def require(condition, refusal):
    if not condition:
        raise ValueError(refusal)


class Device:
    """The settings, which source and sink share."""

    def open(self, direction, device):
        name = device.removeprefix("driver=")
        self.radio = RADIOS.get(name) or RADIOS[name.partition(",")[0]]
        self.direction, self.overwritten = direction, []
        self.has_agc_on = self.has_gain_mode(0)  # as an earlier program may have left it
        require(direction in self.radio.antennas, "unsupported number of channels")

    def set_sample_rate(self, channel, rate):
        require(any(low <= rate <= high for low, high in self.radio.rates), "unsupported rate")
        self.rate = rate

    def set_bandwidth(self, channel, hz):
        self.bandwidth_hz = max(hz, self.radio.least_bandwidth_hz) or self.rate

    def set_antenna(self, channel, name):
        require(name in self.radio.antennas[self.direction], f"antenna {name} is not supported")
        print(f"antenna {name}")

    def set_frequency(self, channel, hz):
        require(self.radio.tuning_hz[0] <= hz <= self.radio.tuning_hz[1], "it cannot tune there")
        self.frequency_hz = hz

    def set_gain(self, channel, db):
        # gr-soapy only logs this, and leaves the gain as it was.
        require(0 <= db <= self.radio.most_gain_db[self.direction], "gain out of range")
        print(f"gain {db:g}")

    def has_gain_mode(self, channel):
        return self.direction == "rx" and "AGC" in self.radio.automatic

    def set_gain_mode(self, channel, automatic):
        require(not automatic or self.has_gain_mode(channel), "no AGC")
        require(not self.radio.refuses_gain_mode, "AGC is not implemented")
        self.has_agc_on = automatic

    def set_dc_offset_mode(self, channel, automatic):
        require(not automatic or "DC removal" in self.radio.automatic, "no automatic DC removal")

    def set_frequency_correction(self, channel, ppm):
        self.correct("frequency", ppm)

    def set_dc_offset(self, channel, offset):
        self.correct("DC offset", offset)

    def set_iq_balance(self, channel, balance):
        self.correct("IQ balance", balance)

    def correct(self, what, value):
        if what in self.radio.corrections:
            self.overwritten.append(what)
        else:
            require(not value, f"no {what} setting")

    def filtered(self, samples):
        """What the analog filter passes."""
        size = 1 << len(samples).bit_length()
        passed = np.abs(np.fft.fftfreq(size, 1 / self.rate)) <= self.bandwidth_hz / 2
        return np.fft.ifft(np.fft.fft(samples, size) * passed)[: len(samples)]


class sink(gr.sync_block, Device):
    """Saves what leaves the antenna, and the length of each burst that was ended."""

    def __init__(self, device, *arguments):
        super().__init__("sink", [np.complex64], None)
        self.open("tx", device)
        self.length_tag, self.left_in_burst = None, 0
        self.written, self.bursts = [], []

    def set_length_tag_name(self, name):
        self.length_tag = pmt.intern(name)

    def work(self, inputs, outputs):
        (samples,) = inputs
        if self.length_tag:
            if not self.left_in_burst:
                tags = self.get_tags_in_window(0, 0, 1, self.length_tag)
                if not tags:
                    return len(samples)  # outside a burst, samples are discarded
                self.bursts.append(pmt.to_long(tags[0].value))
                self.left_in_burst = self.bursts[-1]
            samples = samples[: self.left_in_burst]
            self.left_in_burst -= len(samples)
        self.written.append(samples.copy())
        return len(samples)

    def stop(self):
        written = np.concatenate(self.written)
        sent = written[: max(0, len(written) - self.radio.queued_samples)]
        np.savez(
            AIR,
            samples=self.filtered(sent[: np.flatnonzero(sent).max(initial=0) + 1000]),
            frequency_hz=self.frequency_hz,
            peak=np.abs(written.view(np.float32)).max(),
            ended_bursts=self.bursts[:-1] if self.left_in_burst else self.bursts,
        )
        return True


class source(gr.sync_block, Device):
    """What was sent on its frequency, with a carrier error, a DC offset and endless noise."""

    def __init__(self, device, *arguments):
        super().__init__("source", None, [np.complex64])
        self.open("rx", device)
        self.random = np.random.default_rng(0)

    def start(self):
        air = np.load(AIR)
        heard = np.pad(air["samples"], 5000) * (air["frequency_hz"] == self.frequency_hz)
        turns = 9e3 / self.rate * np.arange(len(heard))
        self.heard = 0.2 * self.filtered(heard * np.exp(2j * np.pi * turns))
        return True

    def work(self, inputs, outputs):
        (out,) = outputs
        out[:] = 0.03 - 0.02j + 0.003 * self.random.standard_normal(2 * len(out)).view(complex)
        now, self.heard = np.split(self.heard, [len(out)])
        out[: len(now)] += now
        return len(out)


if __name__ == "__main__":
    gnuradio.soapy = sys.modules["gnuradio.soapy"] = sys.modules[__name__]
    sys.argv.pop(0)
    runpy.run_path(sys.argv[0], run_name="__main__")
