# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame receiver's C++ against the same steps in NumPy, and our PMTs against GNU Radio's."""

import numpy as np
import pmt
import pytest
from gnuradio.diruwb import _blocks, _loops
from gnuradio.diruwb.detect.coherent import CoherentFeedback
from gnuradio.diruwb.model.encoding import polarities
from gnuradio.diruwb.model.frame import TAIL_SYMBOLS, pilots
from gnuradio.diruwb.model.response import Response
from gnuradio.diruwb.receive.samples.estimation import Alignment, Estimate
from gnuradio.diruwb.receive.samples.native import native
from gnuradio.diruwb.receive.tape import Tape
from helpers import BASEBAND, ODD, REFERENCE, noise
from room import assert_whole, decoded, noisy, sent

all_links = pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["ref", "iq", "odd"])


def in_pieces(samples, *cuts):
    tape = Tape(samples.dtype)
    for piece in np.split(samples, cuts):
        tape.append(Tape.of(piece))
    assert len(tape.pieces) > 1
    return tape


@all_links
def test_the_finders_y_is_the_sum_of_products_over_each_period(link):
    period, margin, symbols = link.symbol_samples, len(link.filter_taps) // 2, 2048
    samples = noise((symbols + 64) * period, link.dtype)
    pieces = samples.reshape(-1, 16 * period)
    if abs(link.filter_taps.sum()) > 0.01:
        pieces = pieces - pieces.mean(axis=1, keepdims=True)
    r = np.convolve(pieces.ravel(), link.filter_taps)[2 * margin :]
    windows = [r[edge:][: symbols * period].reshape(symbols, -1) for edge in link.edges]
    y = np.sum(np.array(windows[:-1]) * np.conj(windows[1:]), axis=2).T
    ours = native(link).observe(in_pieces(samples, 20_001), 0, 16, symbols // 16)
    np.testing.assert_allclose(ours.view(link.dtype), y, atol=2e-3)


def test_matches_with_the_pilots():
    y = 5 + 3 * noise(900 * 3).reshape(-1, 3)
    y[300, 1], y[100:200, 2] = np.nan, 0
    signs = np.sign(noise(3 * 50, seed=1)).reshape(3, -1)
    for column, own, ours in zip(y.T, signs, _loops.pilot_matches(y, signs), strict=True):
        others = np.convolve(column, np.ones(33), "valid") - column[16:-16]
        centred = column[16:-16] - others / 32
        with np.errstate(invalid="ignore"):
            ratios = centred[16:-16] / np.convolve(abs(centred), np.ones(33) / 33, "valid")
        limited = np.rint(np.clip(np.nan_to_num(ratios), -2, 2) / 1.13 * 64) / 64
        np.testing.assert_allclose(ours, np.correlate(limited, own), atol=1e-3)


@pytest.mark.parametrize(("sums", "columns", "count"), [(1, 4, 5), (27, 8, 1000), (7, 3, 128)])
def test_highest_sums_of_matches(sums, columns, count):
    weights = noise(sums * columns).reshape(sums, -1)
    matches = noise(columns * count, seed=1).reshape(columns, -1)
    expected = (weights @ matches).max(axis=0)
    np.testing.assert_allclose(_loops.highest_sums(weights, matches), expected, atol=1e-5)


def test_matches_do_not_depend_on_where_y_is_cut():
    signs = np.rint(5 * noise(2 * 395, seed=1)).reshape(2, -1)
    y = noise(9000 * 2).reshape(-1, 2)
    y[5000:5395] += 100 * signs.T
    whole = _loops.pilot_matches(y, signs)
    for first, count in [(1, 8000), (3777, 4100), (4900, 600)]:
        part = _loops.pilot_matches(y[first : first + count], signs)
        np.testing.assert_array_equal(part, whole[:, first : first + part.shape[1]])


@all_links
def test_shape_of_a_response(link):
    g = noise(900, link.dtype) * np.exp(-abs(np.arange(900) - 300) / 70).astype(np.float32)
    shape, margin = native(link).shape(g), len(link.filter_taps) // 2
    power = abs(np.convolve(g, link.filter_taps)) ** 2
    caught = np.convolve(power, np.ones(link.integration_samples))[link.integration_samples - 1 :]
    origin = shape.best_origin + margin
    assert min(caught[np.argmax(caught) : origin + 1]) >= 0.99 * max(caught) > caught[origin + 1]
    variance = np.cov(np.arange(len(power)), aweights=power, ddof=0)
    assert shape.rms_width == pytest.approx(np.sqrt(variance), rel=1e-4)


@pytest.mark.parametrize("variance", [1e-3, 0.5])
def test_decision_feedback_on_a_stream_is_that_on_a_block(variance):
    echoes, count = np.array([0.5, 1, -0.7, 0.4, 0.2]), 300
    overlaps = np.correlate(echoes, echoes, "full")[4:]
    received = np.convolve(np.sign(noise(count)), echoes)
    received += np.sqrt(variance) * noise(len(received), seed=1)
    matched = np.correlate(received, echoes)
    block = CoherentFeedback([np.full(count - k, o) for k, o in enumerate(overlaps)], variance)
    ours = _loops.decide_with_feedback(overlaps, variance, matched)
    np.testing.assert_allclose(ours, block.decide(matched[None])[0], atol=5e-3)


@pytest.mark.parametrize("variance", [0, 0.05, 2])
@pytest.mark.parametrize("count", [1, 2, 7, 200])
@pytest.mark.parametrize("periods", [1, 2, 30])
def test_decision_feedback_at_any_length_and_noise(periods, count, variance):
    """Also with echoes that outlast the symbols, with no noise, and with many wrong decisions."""
    waveform = noise(4 * periods, seed=periods).astype(float)
    waveform /= np.linalg.norm(waveform)
    shifted = np.array([np.pad(waveform, (4 * n, 4 * (count - n))) for n in range(count)])
    received = np.sign(noise(count)) @ shifted + variance**0.5 * noise(shifted.shape[1], seed=99)
    matched, gram = shifted @ received, shifted @ shifted.T
    block = CoherentFeedback([np.diagonal(gram, k) for k in range(count)], variance)
    ours = _loops.decide_with_feedback(gram[0, :periods], variance, matched)
    np.testing.assert_allclose(ours, block.decide(matched[None])[0], atol=1e-4)


CODES = [[1, 1], [1, -1], [1, -1, -1], [1, -1, 1], [-1, 1, 1, -1], [1, 1, -1, 1], [-1] * 5]
FRAME_SYMBOLS = 151


def frame_through_echoes(link, d):
    """The polarities that Python gives a frame, its samples without noise, and their estimate."""
    a = np.concatenate([pilots(link), polarities(link, d)])
    paths = np.zeros(2 * link.symbol_samples, link.dtype)
    paths[[0, 7, -1]] = [1, 0.5j, -0.3 + 0.2j] if link.complex_samples else [1, 0.5, -0.3]
    g = np.convolve(paths, link.pulse).astype(link.dtype)
    impulses = np.zeros((len(a) + 50, link.symbol_samples))
    impulses[: len(a), link.edges[:-1]] = a
    tape = Tape.of(np.convolve(impulses.ravel(), g).astype(link.dtype))
    return a, tape, Estimate(Alignment(0), Response(g, 0), 1e-6, np.vdot(g, g).real)


@pytest.mark.parametrize("base", [REFERENCE, BASEBAND], ids=["real", "iq"])
@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize(("begin", "end"), [(0, 60), (61, 100), (90, FRAME_SYMBOLS)])
def test_a_segment_has_the_transmitters_rule_of_polarities(base, code, begin, end):
    delays = [base.delays_samples[0] + k for k in range(len(code))]
    link = base.replace(delays_ns=np.array(delays) / base.sample_rate * 1e9, code=code)
    d = np.sign(noise(FRAME_SYMBOLS)).astype(np.int8)
    a, tape, estimate = frame_through_echoes(link, d)
    segment = native(link).segment(tape, estimate, begin, end, FRAME_SYMBOLS)
    segment.settle()
    np.testing.assert_array_equal(np.sign(segment.soft()), d[begin:end])
    # The gains are found blindly. One wrong pulse of five in its waveform would cost 0.4.
    assert np.mean(abs(segment.soft() - d[begin:end])) < 0.1

    ours = segment.polarities().reshape(-1, link.pulses)
    last = len(pilots(link)) + min(end, FRAME_SYMBOLS - TAIL_SYMBOLS - 2)  # the tail is left out
    assert len(ours) > last - len(pilots(link)) - begin
    np.testing.assert_array_equal(ours, a[last - len(ours) : last])


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_the_lookouts_spectra_and_tall_bins(dtype):
    size, is_complex = 2048, dtype == np.complex64
    samples = noise(3 * 4 * size, dtype) + np.cos(0.7 * np.arange(12 * size), dtype=np.float32)
    segments = samples.reshape(3, 4, size) * np.sin(np.pi * np.arange(size) / size) ** 2
    expected = np.sum(abs((np.fft.fft if is_complex else np.fft.rfft)(segments)) ** 2, axis=1)
    bins = expected.shape[1]
    siblings = (np.arange(bins)[:, None] + 37 * np.arange(1, 9)) % bins
    tops = np.max([np.roll(expected, shift, axis=1) for shift in (-1, 0, 1)], axis=0)
    levels = np.sort(tops[:, siblings])[..., -3]
    shares = np.sum(expected, axis=1, where=expected > 12 * levels) / expected.sum(axis=1)
    for factor in (0.999, 1.001):
        limits = [(1, 1), (12, factor * shares[2])]
        lookout = _loops.Lookout(size, 4, 1 + is_complex, siblings.T, limits)
        tape = in_pieces(samples, 17_000)
        powers, doubtful, found = lookout.look(tape, 2, 1, _loops.LookoutMemory(), 0)
        np.testing.assert_allclose(powers[0], expected[2], rtol=1e-3)
        assert doubtful[0] == (factor < 1)
        np.testing.assert_allclose(found, levels[2:][doubtful], rtol=1e-3)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("size", [1024, 4096])
def test_the_notches_are_taken_from_overlapping_segments(dtype, size):
    is_complex, hop, group = dtype == np.complex64, size // 2, 4 * size
    forward, back = (np.fft.fft, np.fft.ifft) if is_complex else (np.fft.rfft, np.fft.irfft)
    samples = noise(20 * size, dtype)
    samples[2 * group + 77] = np.nan
    notches = np.random.default_rng(0).random((4, size if is_complex else hop + 1)) < 0.2
    notches[2] = False
    expected = samples.astype(complex)
    for centre in range(group, 4 * group + 1, hop):
        part = slice(centre - hop, centre + hop)
        windowed = samples[part] * np.sin(np.pi * np.arange(size) / size) ** 2
        if np.isfinite(windowed).all():
            expected[part] -= back(forward(windowed) * notches[centre // group - 1])
    tape = in_pieces(samples, 17_000)
    ours = _loops.NotchFilter(size, 4, 1 + is_complex).cleaned(tape, 1, notches)
    np.testing.assert_allclose(ours, expected[group : 4 * group], atol=1e-5)


@all_links
def test_despreading_adds_up_each_symbols_pulses(link):
    period, length = link.symbol_samples, 3 * link.symbol_samples
    samples = noise(len(pilots(link)) * period + length, link.dtype)
    expected = [
        signs @ [samples[n * period + edge :][:length] for edge in link.edges[:-1]]
        for n, signs in enumerate(pilots(link))
    ]
    np.testing.assert_allclose(native(link).despread(samples, length), expected, atol=1e-5)


@pytest.mark.parametrize(
    "value",
    [
        *(True, -7, 2.5, 1 - 2j, "word", None, (1, "a"), [1.5, 2.5]),
        *(noise(3), noise(3, np.complex64), np.arange(3, dtype=np.uint8), np.ones(2)),
        {"a": 1, "b": {"c": 0.5}},
    ],
    ids=repr,
)
def test_values_become_the_pmts_that_gnu_radio_makes(value):
    theirs = pmt.to_pmt(value)
    assert pmt.serialize_str(_blocks.as_pmt(value)) == pmt.serialize_str(theirs)
    np.testing.assert_equal(_blocks.from_pmt(theirs), pmt.to_python(theirs))


def test_the_receiver_leaves_the_threads_subnormal_numbers_alone():
    """Some of VOLK's functions turn them off for good."""
    samples = noisy(BASEBAND, sent(BASEBAND), 25)
    assert_whole(decoded(BASEBAND, samples * np.exp(0.01j * np.arange(len(samples)))))
    assert np.float32(1e-40) * np.float32(2) > 0


@pytest.mark.parametrize("carrier", [0, 0.2], ids=["narrow", "wide"])
def test_a_frames_samples_are_read_between_the_received_ones(carrier):
    """A carrier offset moves the band to where only the longer interpolator is flat."""
    cycles = np.linspace(-0.36, 0.36, 13) if not carrier else np.linspace(0, 0.4, 9)

    def signal(times):
        return np.exp(2j * np.pi * np.outer(times, cycles) + 1j * np.arange(len(cycles))).mean(1)

    at, times = Alignment(50.3, 1 + 3e-5, carrier), np.arange(40_000)
    tape = in_pieces(signal(np.arange(41_000)).astype(np.complex64), 20_001)
    expected = signal(at.position(times)) * np.exp(-2j * np.pi * carrier * times)
    error = native(BASEBAND).read(tape, at, 0, len(times)) - expected
    assert np.std(error) < 2.5e-3 * np.std(expected)
