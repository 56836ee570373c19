# SPDX-License-Identifier: GPL-3.0-or-later
"""Short ways to run blocks and commands."""

import io
import json
import logging
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import paper
import pmt
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.blocks.native import blocks_of
from gnuradio.diruwb.blocks.pdus import make_pdu
from gnuradio.diruwb.cli.main import execute
from gnuradio.diruwb.model.header import Header

ROOT = Path(__file__).resolve().parents[2]
DIRUWB = [sys.executable, "-m", "gnuradio.diruwb"]
REFERENCE, BASEBAND = diruwb.Link.load("reference"), diruwb.Link.load("baseband")
ODD = REFERENCE.replace(delays_ns=[2.3, 2.7, 3.0], code=[1, -1, 1], block_symbols=7)
OVERHEAD = 700  # symbols in a frame without a payload or a code
_SUFFIXES = {"uint8": "b", "int8": "b", "float32": "f", "complex64": "c"}
spawned = []  # conftest.py ends what a test leaves running


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def noise(count, dtype=np.float32, seed=0):
    floats = count * np.dtype(dtype).itemsize // 4
    return np.random.default_rng(seed).standard_normal(floats, np.float32).view(dtype)


def source(data, tags=(), repeat=False):
    vlen = data.shape[1] if data.ndim == 2 else 1
    values = data.view(np.uint8) if data.dtype == np.int8 else data
    make = getattr(blocks, f"vector_source_{_SUFFIXES[data.dtype.name]}")
    return make(values.ravel().tolist(), repeat, vlen, list(tags))


def sink(dtype=np.float32, vlen=1):
    return getattr(blocks, f"vector_sink_{_SUFFIXES[np.dtype(dtype).name]}")(vlen)


def tag(offset, key, value=0):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.intern("user")))


def stamp(seconds, fraction):
    """A time as radio blocks write it."""
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def pdu(payload, **metadata):
    return make_pdu(metadata, payload)


def post(block, message, port="pdus"):
    block.to_basic_block()._post(pmt.intern(port), message)


class Tap(gr.sync_block):
    """A source that gives as much of an array as it is told to, and ends only when told."""

    def __init__(self, data):
        super().__init__("tap", None, [np.dtype((data.dtype, data.shape[1:]))])
        self.set_blkd_input_timer_value(5)
        self.data, self.given, self.allowed, self.closed = data, 0, 0, False

    def give(self, until=None):
        """Returns when the items before that one are in the buffer."""
        self.allowed = len(self.data) if until is None else until
        wait_until(lambda: self.given == self.allowed)

    def close(self):
        self.give()
        self.closed = True

    def work(self, _, outputs):
        items = self.data[self.given : self.allowed][: len(outputs[0])]
        outputs[0][: len(items)] = items
        self.given += len(items)
        return -1 if self.closed else len(items)


@contextmanager
def running(*chain, graph=None):
    """Blocks in a row, started; they are stopped at the end."""
    graph = graph or gr.top_block()
    if chain:
        graph.connect(*chain)
    graph.start()
    try:
        yield graph
    finally:
        graph.stop()
        graph.wait()


def tags_of(end, key):
    return [(t.offset, pmt.to_python(t.value)) for t in end.tags() if str(t.key) == key]


def run_chain(*chain):
    """Runs blocks in a row, and returns the last."""
    graph = gr.top_block()
    graph.connect(*chain)
    diruwb.run(graph)
    return chain[-1]


@contextmanager
def _array_source(data):
    """A long array comes from a file, since a Vector Source needs a list of its items."""
    if data.size < 10_000:
        yield source(data)
        return
    with tempfile.NamedTemporaryFile() as file:
        data.tofile(file.name)
        yield blocks.file_source(data[0].nbytes, file.name)
        file.truncate(0)  # the block may keep it open for long


@contextmanager
def _array_sink(dtype):
    """A sink, and a function that gives its items. A Vector Sink would make a list of them."""
    with tempfile.NamedTemporaryFile() as file:
        end = blocks.file_sink(np.dtype(dtype).itemsize, file.name)
        end.set_unbuffered(True)
        yield end, lambda: np.fromfile(file.name, dtype)
        file.truncate(0)


def through(data, *chain, dtype=None):
    """What blocks in a row make of an array."""
    with _array_source(data) as start, _array_sink(dtype or data.dtype) as (end, items):
        run_chain(start, *chain, end)
        return items()


def front_end(link, dumps=1, **lines):
    """A Receive Filter and an Autocorrelator."""
    return blocks_of(diruwb.FrontEnd(link, dumps, **lines))


def observe(link, data, *chain, **settings):
    """z (blocks, rows) and y (blocks, rows, columns) from a flowgraph in block mode."""
    chosen = diruwb.FrontEnd(link, **settings)
    graph, z, y = gr.top_block(), sink(), sink(vlen=chosen.y_columns)
    matched, correlator = blocks_of(chosen)
    graph.connect(source(data), *chain, matched, correlator, z)
    graph.connect((correlator, 1), y)
    diruwb.run(graph)
    block = slice(link.lead_symbols, link.lead_symbols + chosen.block_rows)
    return (
        np.reshape(z.data(), (-1, link.slot_symbols))[:, block],
        np.reshape(y.data(), (-1, link.slot_symbols, chosen.y_columns))[:, block],
    )


@contextmanager
def newer_release(monkeypatch):
    """Frames that are sent meanwhile state version 9."""
    stamp = Header._stamp
    with monkeypatch.context() as patch:
        patch.setattr(Header, "_stamp", lambda header: stamp(replace(header, version=9)))
        yield


def transmit(payload, link=REFERENCE, frame_bytes=128, gap_symbols=32, **format):
    """The samples of a file's frames."""
    Path("payload.bin").write_bytes(payload)
    graph, sender = gr.top_block(), diruwb.transmitter(link, gap_symbols, **format)
    graph.msg_connect(diruwb.payload_source("payload.bin", frame_bytes), "pdus", sender, "pdus")
    with _array_sink(link.dtype) as (end, items):
        graph.connect(sender, end)
        diruwb.run(graph)
        return items()


def receive(samples, link=REFERENCE, **options):
    """Every frame that the Receiver block finds."""
    frames = []
    receiver = diruwb.receiver(link, on_frame=frames.append, **options)
    samples.astype(link.dtype).tofile("air.raw")
    run_chain(diruwb.recording_source("air.raw", link, link.sample_rate), receiver)
    return frames


def correlations(
    payload, link=REFERENCE, dumps=4, ebn0_db=26, frame_bytes=128, version=2, **channel
):
    """y of a file's frames after a channel, by the paper's sums."""
    air = diruwb.multipath_channel(link, ebn0_db=ebn0_db, **{"seed": 3} | channel)
    samples = through(transmit(payload, link, frame_bytes, frame_version=version), air)
    filtered = np.convolve(samples, link.filter_taps, "same")
    rows = len(samples) // link.symbol_samples
    return paper.dumped(filtered, link.delays_samples, link.integration_samples, rows, dumps)


def payload_of(frames):
    return b"".join(frame.payload for frame in frames if frame.crc_ok)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def told(self):
        """What an example says as it begins, and then its result."""
        return self.err + self.out

    @property
    def json(self):
        return json.loads(self.out)


def cli(line, *more, code=0):
    """Runs a command in this process, and checks its exit code."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        handler = logging.StreamHandler(err)
        logging.getLogger("diruwb").addHandler(handler)
        try:
            got = execute([*line.split(), *map(str, more)])
        finally:
            logging.getLogger("diruwb").removeHandler(handler)
    assert got == code, err.getvalue()
    return Outcome(got, out.getvalue(), err.getvalue())


def spawn(*line, **options):
    """A process in a group of its own, as a terminal starts one."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    spawned.append(
        subprocess.Popen(list(map(str, line)), start_new_session=True, **pipes | options)
    )
    return spawned[-1]


def finish(process, seconds=60):
    out, err = process.communicate(timeout=seconds)
    return Outcome(process.returncode, (out or b"").decode(errors="replace"), (err or b"").decode())


def python(code, **options):
    return finish(spawn(sys.executable, "-c", code, **options))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
