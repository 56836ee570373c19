# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios mean what they say: of the bits with ratio L, 1 / (1 + e^|L|) are wrong."""

from itertools import pairwise, product

import numpy as np
import pmt
import pytest
from gnuradio import blocks, diruwb, fec, gr
from gnuradio.diruwb.detect.coherent import CoherentBlocks
from gnuradio.diruwb.model.fec import CODES
from gnuradio.diruwb.model.synthesis import block_waveforms
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    front_end,
    noise,
    observe,
    random_bits,
    random_bytes,
    receive,
    sink,
    source,
    through,
    transmit,
)


def assert_calibrated(llrs, bits, factor=1.5):
    """In each range of sizes, the errors are those foretold, within that factor and chance."""
    sizes, wrong = np.abs(llrs).astype(float), (llrs > 0) != bits
    assert wrong.sum() > 40 and np.mean(sizes > 1) > 0.5
    for low, high in pairwise([0, 1, 2, 4, 6, np.inf]):
        among = (sizes >= low) & (sizes < high)
        counts = sorted([wrong[among].sum(), np.sum(1 / (1 + np.exp(sizes[among])))])
        assert counts[1] <= factor * counts[0] + 4 * np.sqrt(counts[1]), (low, counts)


def block_outputs(link, bits, ebn0_db, redraw_blocks=50, **options):
    """The equalizer's bits and its LLRs."""
    graph, decided, llrs = gr.top_block(), sink(np.uint8), sink()
    air = diruwb.multipath_channel(link, "severe", ebn0_db, seed=3, redraw_blocks=redraw_blocks)
    (matched, correlator), equalizer = front_end(link), diruwb.equalizer(link, **options)
    graph.connect(source(bits), diruwb.pulse_source(link), air, matched, correlator, sink())
    graph.connect((correlator, int(options.get("metric") == "pulse")), equalizer, decided)
    graph.connect((equalizer, 1), sink())
    graph.connect((equalizer, 2), llrs)
    diruwb.run(graph)
    return np.array(decided.data()), np.array(llrs.data())


@pytest.mark.parametrize(
    ("link", "options"),
    [
        *((REFERENCE, {"detector": name}) for name in ("sdp", "slicer", "exhaustive", "ml", "dfe")),
        (REFERENCE, {"metric": "pulse", "rounding": "refined"}),
        (REFERENCE, {"rounding": "list"}),
        (REFERENCE, {"detector": "viterbi", "memory": 3}),
        (REFERENCE, {"detector": lambda kernels, z: np.where(z < 0, -1, 1)}),
        (BASEBAND, {}),
        (ODD, {}),
    ],
    ids=[
        "sdp",
        "slicer",
        "exhaustive",
        "ml",
        "dfe",
        "pulse",
        "list",
        "viterbi",
        "own",
        "baseband",
        "odd",
    ],
)
def test_blocks(link, options):
    bits = random_bits(14_000)
    decided, llrs = block_outputs(link, bits, 16, **options)
    assert_calibrated(llrs, bits)
    assert np.sum((llrs > 0) != bits) <= 1.05 * np.sum(decided != bits)
    if options not in ({"detector": "ml"}, {"rounding": "list"}):
        np.testing.assert_array_equal(llrs > 0, decided)


@pytest.mark.parametrize("feedback", [True, False], ids=["coherent", "rake"])
def test_blocks_of_samples(feedback):
    g = np.convolve(REFERENCE.pulse, noise(900) * np.exp(-np.arange(900) / 300))
    waveforms = block_waveforms(REFERENCE, (g / np.linalg.norm(g)).astype(np.float32))
    bits, variance = random_bits(10_000).reshape(-1, 10), REFERENCE.noise_variance(6)
    clean = np.insert(2.0 * bits - 1, 0, 1, axis=1) @ waveforms
    samples = (clean + variance**0.5 * noise(clean.size, seed=1).reshape(clean.shape)).astype("f")
    detector = CoherentBlocks(REFERENCE, waveforms, variance, feedback)
    assert_calibrated(detector.llrs(samples, detector.decide(samples)), bits)


@pytest.mark.parametrize(
    ("link", "ebn0_db", "count", "options"),
    [
        (REFERENCE, 8.5, 12, {"detector": "coherent"}),
        (REFERENCE, 8.5, 12, {"detector": "rake"}),
        (REFERENCE, 18, 6, {"detector": "slicer"}),
        (REFERENCE, 15, 6, {"detector": "sdp"}),
        (REFERENCE, 15, 6, {"detector": "sdp", "rounding": "list"}),
        (REFERENCE, 14, 2, {"detector": "exhaustive"}),
        (REFERENCE, 15, 3, {"detector": "dfe"}),
        (REFERENCE, 15, 6, {"detector": "viterbi"}),
        (REFERENCE, 16, 6, {"detector": "sdp", "metric": "symbol"}),
        (REFERENCE, 16.5, 4, {"learn_from": "correlations"}),
        (BASEBAND, 13, 6, {"detector": "sdp"}),
        (ODD, 15, 6, {"detector": "sdp"}),
    ],
    ids=lambda value: str(getattr(value, "pulses", value)),
)
def test_frames(link, ebn0_db, count, options):
    payload = random_bytes(count * 128)
    air = diruwb.multipath_channel(link, "severe", ebn0_db, seed=3, clock_ppm=20)
    frames = receive(through(transmit(payload, link), air), link, **options)
    read = [frame for frame in frames if frame.llrs is not None]
    bits = np.unpackbits(np.frombuffer(payload, np.uint8)).reshape(count, -1)
    assert_calibrated(np.array([f.llrs for f in read]), bits[[f.sequence for f in read]], 2)


@pytest.mark.parametrize("rate", ["none", "1/2", "3/4"])
def test_port_of_the_receiver_gives_what_the_decoder_takes(rate):
    graph, receiver, store = gr.top_block(), diruwb.receiver(), blocks.message_debug()
    air = diruwb.multipath_channel(ebn0_db=20, seed=3)
    graph.connect(source(transmit(b"soft", fec=rate)), air, receiver)
    graph.msg_connect(receiver, "llrs", store, "store")
    diruwb.run(graph)
    llrs = np.array(pmt.f32vector_elements(pmt.cdr(store.get_message(0))))
    if rate != "none":
        assert len(llrs) == 2 * (32 + 32 + 6)  # payload, CRC and the encoder's memory
        code = stock_decoder(64)
        llrs = through(llrs.astype(np.float32), code, dtype=np.uint8)[:32]
    assert np.packbits(llrs > 0).tobytes() == b"soft"


def stock_decoder(bits):
    code = fec.cc_decoder.make(bits, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
    return fec.extended_decoder(code, None, puncpat="11")


def squared_errors(kernels, observations):
    """Every x, and how far each block lies from each."""
    x = np.array(list(product([1], *[(1, -1)] * (kernels.shape[1] - 1))))
    means = np.einsum("mij,ci,cj->cm", kernels, x, x)
    return x, np.sum(means**2, axis=1) - 2 * observations @ means.T


@pytest.mark.parametrize(("link", "gap"), [(REFERENCE, 0.3), (ODD, 0.6)], ids=["even", "odd"])
def test_function_is_near_the_sum_over_all_candidates(link, gap):
    kernels = diruwb.kernels(link, "mild", 1, "pulse")
    sigma, count = 1.5 * np.abs(kernels).max(), 800
    sent = np.insert(2.0 * random_bits(count * link.block_symbols).reshape(count, -1) - 1, 0, 1, 1)
    y = np.einsum("mij,bi,bj->bm", kernels, sent, sent)
    y += sigma * noise(y.size).reshape(y.shape)
    x, errors = squared_errors(kernels, y)
    likely = np.exp((errors.min(axis=1, keepdims=True) - errors) / (2 * sigma**2))
    ones = x[:, 1:] * (x[:, :-1] if link is ODD else 1) > 0
    exact = np.log(likely @ ones / (likely @ ~ones))
    llrs = diruwb.bit_llrs(kernels, y, diruwb.equalize(kernels, y, "exhaustive"), sigma**2)
    doubtful = np.abs(exact) < 6
    assert doubtful.sum() > 200 and np.median(np.abs(llrs - exact)[doubtful]) < gap


def test_function_refuses_decisions_that_are_no_signs():
    with pytest.raises(diruwb.InputError, match=r"\+1 or -1, in the shape \(2, 10\)"):
        diruwb.bit_llrs(diruwb.kernels(), np.ones((2, 10)), np.zeros((2, 10)))


def test_sdp_loses_under_half_a_decibel_against_max_log_after_decoding():
    code, words = CODES["1/2"], random_bits(40 * 994).reshape(40, -1)
    sent = np.concatenate([code.encode(word) for word in words])

    def errors_after_decoding(llrs):
        return np.sum([code.decode(word, 994) for word in llrs.reshape(40, -1)] != words)

    air = diruwb.multipath_channel(REFERENCE, "severe", 13.5, seed=3)
    z, _ = observe(REFERENCE, sent, diruwb.pulse_source(), air)
    x, errors = squared_errors(diruwb.kernels(channel="severe", seed=3), z)
    max_log = np.column_stack(
        [errors[:, bit < 0].min(axis=1) - errors[:, bit > 0].min(axis=1) for bit in x.T[1:]]
    )
    exact = errors_after_decoding(max_log * 3 / np.abs(max_log).mean())
    assert 100 < exact < 4000
    assert errors_after_decoding(block_outputs(REFERENCE, sent, 14, 0)[1]) < exact
