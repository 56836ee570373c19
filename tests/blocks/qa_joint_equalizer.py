# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer, when it decides other users from the channel's tags."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.interference import InterferingSignal
from helpers import BASEBAND, ODD, REFERENCE, front_end, random_bits, sink, source

BITS = random_bits(700)
SLOW = diruwb.Interferer(diruwb.Link(delays_samples=(50, 60, 70, 55)))


def decide(link, chain, *equalizers, messages=None, **lines):
    """The bits and the LLRs of each."""
    graph, (matched, correlator) = gr.top_block(), front_end(link, **lines)
    graph.connect(source(BITS), diruwb.pulse_source(link), *chain, matched, correlator, sink())
    ends = [(sink(np.uint8), sink(), sink()) for _ in equalizers]
    for equalizer, its_ends in zip(equalizers, ends, strict=True):
        graph.connect((correlator, 1), equalizer)
        for port, end in enumerate(its_ends):
            graph.connect((equalizer, port), end)
    if messages:
        graph.msg_connect(equalizers[0], "others", messages, "store")
    diruwb.run(graph)
    return [(np.array(bits.data()), np.array(llrs.data())) for bits, _, llrs in ends]


@pytest.mark.parametrize(
    ("link", "others"),
    [(REFERENCE, 1), (ODD, 1), (BASEBAND, 1), (REFERENCE, [SLOW, diruwb.Narrowband(5e9, 0, -40)])],
    ids=["reference", "odd", "baseband", "other period"],
)
def test_it_removes_the_other_users_errors(link, others):
    channel = diruwb.multipath_channel(link, "severe", 40, 1, 20, others, gain=-3)
    plain, joint = diruwb.equalizer(link, metric="pulse"), diruwb.equalizer(link, joint="own")
    (ignored, _), (decided, llrs) = decide(link, [channel], plain, joint)
    assert np.sum(ignored != BITS) > 10
    np.testing.assert_array_equal(decided, BITS)
    np.testing.assert_array_equal(llrs > 0, BITS)


@pytest.mark.parametrize("link", [REFERENCE, ODD], ids=["even", "odd"])
def test_wrong_bits_get_small_ratios(link):
    channel = diruwb.multipath_channel(link, "severe", 16, 1, 10, 1)
    ((bits, llrs),) = decide(link, [channel], diruwb.equalizer(link, rounding="list", joint="own"))
    wrong = bits != BITS
    assert wrong.sum() > 15 and np.abs(llrs[wrong]).mean() < np.abs(llrs[~wrong]).mean() / 2


def test_a_new_noise_level_keeps_the_timing_of_a_user(monkeypatch):
    announce, levels = Emulator._announce, iter(range(41, 100))

    def at_a_new_level(emulator, position):
        emulator.noise_variance = REFERENCE.noise_variance(next(levels))
        announce(emulator, position)

    monkeypatch.setattr(Emulator, "_announce", at_a_new_level)
    channel = diruwb.multipath_channel(REFERENCE, "severe", 40, 1, 0, [SLOW])
    ((bits, _),) = decide(REFERENCE, [channel], diruwb.equalizer(joint="own"))
    assert next(levels) > 43
    np.testing.assert_array_equal(bits, BITS)


def test_it_finds_the_level_among_other_users():
    channel = diruwb.multipath_channel(ebn0_db=30, interferers=1)
    equalizer = diruwb.equalizer(joint="own")
    ((bits, _),) = decide(REFERENCE, [channel, blocks.multiply_const_ff(2)], equalizer)
    assert equalizer.gain == pytest.approx(4, rel=0.05)
    np.testing.assert_array_equal(bits, BITS)


def test_on_all_lines_it_puts_out_what_the_others_sent():
    others = [diruwb.Interferer(ODD.replace(delays_samples=(43, 53, 64))), diruwb.Interferer()]
    lags, messages = [*range(26, 55), 64], blocks.message_debug()
    channel = diruwb.multipath_channel(REFERENCE, "severe", 30, 2, 0, others)
    equalizer = diruwb.equalizer(lags_samples=lags, joint="all")
    ((bits, _),) = decide(REFERENCE, [channel], equalizer, messages=messages, lags_samples=lags)
    np.testing.assert_array_equal(bits, BITS)

    severe = diruwb.load_channel("severe")
    senders = [InterferingSignal(user, REFERENCE, severe, 2, 0, k) for k, user in enumerate(others)]
    for sender in senders:
        sender.read(70 * REFERENCE.slot_samples)
    assert messages.num_messages() == 2 * 70
    for k in range(messages.num_messages()):
        about, decided = pmt.to_python(messages.get_message(k))
        sender = senders[about["user"] - 2]
        first, rest = divmod(about["start_sample"] - sender.user.start, 160)
        assert rest == 0
        np.testing.assert_array_equal(decided, sender.symbols(first + np.arange(9)) > 0)


def test_all_lines_must_be_there():
    channel = diruwb.multipath_channel(interferers=[SLOW])
    with pytest.raises(diruwb.InputError, match=r"has none for \[50, 55, 60, 70\]"):
        decide(REFERENCE, [channel], diruwb.equalizer(joint="all"))


def test_alone_it_decides_as_the_plain_equalizer():
    plain = diruwb.equalizer(metric="pulse", rounding="refined")
    channel = diruwb.multipath_channel(ebn0_db=14)
    alone, joint = decide(REFERENCE, [channel], plain, diruwb.equalizer(joint="own"))
    np.testing.assert_array_equal(alone, joint)


def test_settings_that_cannot_work_are_refused():
    for options in ({"joint": "some"}, {"joint": "all", "metric": "symbol"}):
        with pytest.raises(diruwb.InputError, match="joint"):
            diruwb.equalizer(**options)
    with pytest.raises(diruwb.InputError, match="one user's symbols"):
        diruwb.equalizer(joint="own").set_detector("dfe")
