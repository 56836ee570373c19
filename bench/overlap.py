# SPDX-License-Identifier: GPL-3.0-or-later
"""Two transmitters at once: the frames that `rx` gets with both links, and with one at a time."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.cli.main import execute
from gnuradio.diruwb.model.arrays import Array

DRAWS, FRAMES, FRAME_BYTES = 70, 3, 128  # each draw has channels, clocks and delays of its own
WEAK_EBN0_DB, STRONGER_DB, CLOCK_PPM = 20, 20, 40
LATEST_SYMBOLS = 1700  # a transmitter begins within one frame's time
OTHER_DELAYS = {"reference": [46, 36, 40, 38], "baseband": [7, 4, 6, 5]}
CASES = [("reference", "severe"), ("reference", "3a-cm3"), ("baseband", "3a-cm3")]


def _diruwb(*words: object) -> str:
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        if execute(list(map(str, words))) > 1:
            raise SystemExit(err.getvalue())
    return out.getvalue()


def _received(path: Path, channel: str, random: np.random.Generator) -> Array:
    """A new file from the link at that path, without noise."""
    link, sent, air = diruwb.Link.load(path), path.with_name("sent.raw"), path.with_name("air.raw")
    (payload := path.with_suffix(".bin")).write_bytes(random.bytes(FRAMES * FRAME_BYTES))
    _diruwb("tx", payload, "-o", sent, "--link", path, "--frame-bytes", FRAME_BYTES)
    _diruwb(
        *("channel", sent, "-o", air, "--link", path, "--sample-rate", link.sample_rate),
        *("--channel", channel, "--seed", random.integers(1 << 31)),
        *("--clock-ppm", random.uniform(-CLOCK_PPM, CLOCK_PPM)),
        *("--delay-samples", random.uniform(0, LATEST_SYMBOLS * link.symbol_samples)),
    )
    return np.fromfile(air, link.dtype)


def _good_frames(air: Path, rate: float, *links: Path) -> list[int]:
    flags = [word for link in links for word in ("--link", link)]
    result = json.loads(_diruwb("rx", air, "--sample-rate", rate, "--json", *flags))
    return [each["frames_ok"] for each in result.get("links", [result])]


def _draw(folder: Path, preset: str, channel: str, number: int) -> list[int]:
    """The stronger's and the weaker's good frames, and then the same without subtraction."""
    random, link = np.random.default_rng(number), diruwb.Link.load(preset)
    links, air = [folder / "one.toml", folder / "other.toml"], folder / "both.raw"
    links[0].write_text(f'preset = "{preset}"\n')
    links[1].write_text(f'preset = "{preset}"\ndelays_samples = {OTHER_DELAYS[preset]}\n')
    by_power = links[:: -1 if number % 2 else 1]
    strong, weak = (_received(path, channel, random) for path in by_power)
    noise = random.standard_normal(max(len(strong), len(weak)) * link.width, np.float32)
    both = noise.view(link.dtype) * link.noise_variance(WEAK_EBN0_DB) ** 0.5
    both[: len(strong)] += strong * 10 ** (STRONGER_DB / 20)
    both[: len(weak)] += weak
    both.tofile(air)
    together = dict(zip(links, _good_frames(air, link.sample_rate, *links), strict=True))
    alone = [_good_frames(air, link.sample_rate, path)[0] for path in by_power]
    return [together[path] for path in by_power] + alone


def print_table() -> None:
    print(f"\nGood frames of {DRAWS * FRAMES} a side. The weaker is {STRONGER_DB} dB below.")
    print(f"  {'':20}{'both links':>18}{'one at a time':>18}\n  {'':20}" + " stronger   weaker" * 2)
    with TemporaryDirectory() as folder:
        for preset, channel in CASES:
            counts = np.sum([_draw(Path(folder), preset, channel, n) for n in range(DRAWS)], axis=0)
            print(f"  {preset:10}{channel:10}" + "".join(f"{n:9}" for n in counts), flush=True)
