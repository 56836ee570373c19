# SPDX-License-Identifier: GPL-3.0-or-later
"""Cut and damaged channel files are read or refused, in a process whose memory is capped."""

from pathlib import Path

import numpy as np
from helpers import noise, python
from scipy.io import savemat

DAMAGE = """
import logging, resource, warnings
from pathlib import Path
import numpy as np, scipy.io, skrf
from gnuradio.diruwb import InputError
from gnuradio.diruwb.files.channel_file import load_channel

logging.disable()
warnings.simplefilter("error")
mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 300_000_000, -1))
random = np.random.default_rng(0)
WORDS = [b"\\xff\\xff\\xff\\x7f", b"\\0\\0\\0\\x40", b"\\0\\0\\0\\0", b"\\x0e\\0\\0\\0", b"9999"]

def refused(path, data):
    path.write_bytes(data)
    try:
        load_channel(f"{path},spacing_ns=1")
    except InputError as error:
        assert "\\n" not in str(error) and "MemoryError" not in str(error), error
        return True
    return False

for path in sorted(Path("files").iterdir()):
    whole = path.read_bytes()
    cuts = [refused(path, whole[:end]) for end in random.integers(0, len(whole), 30)]
    places = [*range(0, 240, 4), *random.integers(0, len(whole), 20)]
    for at in places:
        for word in random.choice(len(WORDS), 2, replace=False):
            refused(path, whole[:at] + WORDS[word] + whole[at + 4 :])
    print(path.name, refused(path, whole), sum(cuts))
"""


def test_damage_gets_one_line():
    Path("files").mkdir()
    taps = noise(96, np.complex64).reshape(3, 32)
    np.save("files/h.npy", taps)
    np.savez_compressed("files/h.npz", h=taps)
    savemat("files/h.mat", {"h": taps})
    savemat("files/packed.mat", {"run": {"h": taps}}, do_compression=True)
    sweep = np.c_[np.arange(12), noise(96).reshape(12, 8)]
    np.savetxt("files/h.s2p", sweep, "%.3f", header="GHz S RI R 50")
    outcome = python(DAMAGE)
    assert (outcome.code, outcome.err) == (0, "")
    lines = [line.split() for line in outcome.out.splitlines()]
    assert [whole_refused for _, whole_refused, _ in lines] == ["False"] * 5
    # Text that is cut within its very last number cannot be told from a whole file.
    assert all(int(cuts) >= (25 if name == "h.s2p" else 30) for name, _, cuts in lines)
