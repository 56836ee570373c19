# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols back to back: from the plain class, the Pulse Source and tx."""

import json
import re
import subprocess
import wave
from pathlib import Path

import numpy as np
import paper
import pmt
import pytest
from gnuradio import blocks, digital, diruwb, gr
from gnuradio.diruwb.model.prbs import PRBS
from gnuradio.diruwb.model.synthesis import StreamTransmitter
from helpers import BASEBAND, DIRUWB, REFERENCE, ROOT, cli, random_bits, run_chain, sink, tags_of
from scipy.signal import resample

ODD = REFERENCE.replace(delays_ns=[1.5, 2.0, 2.6], code=[1, -1, -1])
LINKS = [REFERENCE, BASEBAND, ODD, REFERENCE.replace(delays_ns=[0.3], code=[-1])]


def wanted_stream(link, bits):
    """The paper's signal, with its first peak `window_lead_samples` into the first window."""
    r = paper.waveform(bits * 2.0 - 1, link.code, link.delays_samples, link.pulse)
    peak = link.lead_symbols * link.symbol_samples + link.window_lead_samples
    r = np.pad(r, (peak - link.pulse_reach_samples, 0))
    return np.pad(r, (0, -len(r) % link.symbol_samples))


def written(flags, link=REFERENCE):
    cli(f"tx {flags} -o out.raw")
    return np.fromfile("out.raw", link.dtype)


@pytest.mark.parametrize("link", [*LINKS, REFERENCE.replace(window_lead_samples=30)])
def test_samples_are_the_papers_signal_however_the_symbols_are_cut(link):
    bits, sender = random_bits(60), StreamTransmitter(link)
    d = bits.astype(np.int8) * 2 - 1
    whole = StreamTransmitter(link).send(d, ended=True)
    np.testing.assert_allclose(whole, wanted_stream(link, bits), atol=1e-6)
    pieces = [sender.send(piece) for piece in np.split(d, [0, 1, 2, 2, 9, 40])]
    np.testing.assert_array_equal(np.concatenate([*pieces, sender.send(d[:0], True)]), whole)


def test_no_symbols_give_no_closing_pulse():
    assert not len(StreamTransmitter(REFERENCE).send(np.zeros(0, np.int8), ended=True))


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD, diruwb.Link.load("fcc")])
def test_a_free_running_autocorrelator_gives_the_bits(link):
    bits = random_bits(5000)
    make_filter = diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff
    correlator = diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff
    end = run_chain(
        blocks.vector_source_b(bits),
        diruwb.pulse_source(link, stream=True),
        diruwb.multipath_channel(link, "flat", 30),
        make_filter(link.filter_taps),
        correlator(link.delays_samples, link.code, link.integration_samples),
        sink(),
    )
    z = np.array(end.data())
    assert len(z) == len(wanted_stream(link, bits)) // link.symbol_samples
    np.testing.assert_array_equal(z[link.lead_symbols :][: len(bits)] > 0, bits)


def test_tags_go_to_their_windows_and_the_stream_is_one_burst():
    places = {"tx_sob": 0, "mine": 7, "tx_eob": 19}
    tags = [
        gr.python_to_tag({"offset": at, "key": pmt.intern(key), "value": pmt.PMT_T})
        for key, at in places.items()
    ]
    source = blocks.vector_source_b(random_bits(20), tags=tags)
    end = run_chain(source, diruwb.pulse_source(stream=True), sink())
    assert [tags_of(end, key)[0][0] for key in places] == [0, 8 * 160, len(end.data()) - 1]
    assert not tags_of(end, "block_start")


@pytest.mark.parametrize("name", PRBS)
def test_the_glfsr_source_gives_the_pattern_as_the_help_says(name):
    text = (ROOT / "grc/diruwb_pulse_source.block.yml").read_text()
    degree, mask, seed = (int(n, 0) for n in re.search(f"{name}: (.*)", text)[1].split(", "))
    source, count = digital.glfsr_source_b(degree, True, mask, seed), 140_000
    end = run_chain(source, blocks.head(1, count), blocks.vector_sink_b())
    np.testing.assert_array_equal(np.concatenate(list(PRBS[name].in_pieces(count))), end.data())


def test_tx_sends_a_file_a_pipe_and_a_pattern_alike():
    bits = PRBS["prbs9"].bits(4000)
    bits.tofile("bits")
    samples = written("--stream bits")
    np.testing.assert_allclose(samples, wanted_stream(REFERENCE, bits), atol=1e-6)
    np.testing.assert_array_equal(written("--pattern prbs9 --symbols 4e3"), samples)
    command = [*DIRUWB, "tx", "-", "--stream", "-o", "-"]
    assert subprocess.check_output(command, input=bits.tobytes()) == samples.tobytes()


def test_formats_and_rates_are_those_of_frames():
    cli("tx --pattern prbs7 --symbols 50 --link baseband --datatype int16 -o a")
    meta = json.loads(Path("a.sigmf-meta").read_text())
    assert meta["global"]["core:datatype"] == "ci16_le"
    assert meta["captures"][0]["core:frequency"] == BASEBAND.carrier_hz
    cli("tx --pattern prbs7 --symbols 50 --link audio --sample-rate 96e3 --datatype int16 -o a.wav")
    with wave.open("a.wav") as sound:
        samples = np.frombuffer(sound.readframes(10**6), np.int16) / 2**15
    wanted = wanted_stream(diruwb.Link.load("audio"), PRBS["prbs7"].bits(50))
    np.testing.assert_allclose(samples[::2], wanted, atol=2e-3)


@pytest.mark.parametrize(
    ("name", "bits", "times"),
    [
        ("reference", [1, 0, 0], 1),
        ("baseband", [0], 1),
        ("fcc", [1, 0, 1], 1),
        ("fcc", [1, 0, 0], 2),
        ("fcc", [1, 1, 1, 0], 2),
    ],
)
def test_a_loop_is_a_lap_of_the_endless_stream(name, bits, times):
    link = diruwb.Link.load(name)
    Path("bits").write_bytes(bytes(bits))
    loop = written(f"bits --stream --loop --link {name}", link)
    assert len(loop) == times * len(bits) * link.symbol_samples
    endless = wanted_stream(link, np.tile(bits, 20))[link.lead_symbols * link.symbol_samples :]
    np.testing.assert_allclose(np.tile(loop, 3), endless[4 * len(loop) : 7 * len(loop)], atol=1e-6)


@pytest.mark.parametrize(("rate", "symbols"), [(64e9, 127), (19e9, 127), (25e9, 2)])
def test_a_loop_has_no_seam_at_another_rate(rate, symbols):
    flags = "--pattern prbs7 --loop" + f" --symbols {symbols}" * (symbols != 127)
    wanted = resample(written(flags), round(symbols * 160 * rate / 20e9))
    np.testing.assert_allclose(written(f"{flags} --sample-rate {rate}"), wanted, atol=2e-3)


def test_the_rate_that_a_refused_loop_advises_works():
    flags = "--pattern prbs7 --loop --sample-rate"
    refusal = cli(f"tx {flags} 20.01e9 -o a", code=2).err
    assert "20330.160" in refusal and len(written(f"{flags} {refusal.split()[-1]}")) == 20330


@pytest.mark.parametrize(
    ("flags", "data", "cause"),
    [
        ("bits --stream", b"0110\n", "its digits are text"),
        ("bits --stream", bytes(70_000) + b"\xa7", "byte 70000 is 167"),
        ("bits --stream --loop", b"", "holds no bits"),
        ("absent --stream", b"", "cannot read absent"),
        ("bits --stream --fec none --frame-bytes 9", b"\1", "leave out --frame-bytes, --fec"),
        ("bits --pattern prbs7", b"\1", "either a file"),
        ("", b"", "either a file"),
        ("bits --loop", b"\1", "--loop needs"),
        ("bits --stream --symbols 1", b"\1", "--symbols needs"),
        ("--pattern prbs7", b"", "--pattern needs"),
        ("--pattern prbs7 --symbols 0", b"", "at least 1"),
        ("--pattern prbs8 --loop", b"", "unknown pattern"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_its_cause_and_leaves_no_file(flags, data, cause):
    Path("bits").write_bytes(data)
    assert cause in cli(f"tx {flags} -o out.raw", code=2).err
    assert not list(Path().glob("*out.raw*"))


def test_the_bits_are_not_overwritten():
    Path("bits.raw").write_bytes(b"\1")
    assert "would overwrite" in cli("tx bits.raw --stream -o bits.raw", code=2).err
