# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters that overlap, whose samples are made here without the emulator."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from companion import drop, faults
from gnuradio import diruwb, gr
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.files.payloads.identity import Identity
from gnuradio.diruwb.model.arrays import energy
from gnuradio.diruwb.model.frame import frame_polarities
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.receive.samples.rebuilding import subtract
from gnuradio.diruwb.receive.samples.several import SeveralLinks
from helpers import BASEBAND, DIRUWB, REFERENCE, cli, finish, random_bytes, receive, spawn
from room import band, decoded, echoed, noisy
from scipy.signal import oaconvolve, resample

FAR = BASEBAND.replace(delays_samples=(7, 4, 6, 5))
OTHER_CODE = BASEBAND.replace(code=(1, -1, 1, -1))
THREE_PULSES = BASEBAND.replace(delays_samples=(7, 9, 11), code=(1, -1, 1))
BOTH = "air.cf32 --sample-rate 998.4e6 --link baseband --link far.toml"


def arriving(link, seed, db=0, frames=2, size=64, late=300, stretch=0, cycles=0, **form):
    """The frames of `random_bytes(frames * size, seed)`, `stretch` samples longer than sent."""
    random, data = np.random.default_rng(seed), random_bytes(frames * size, seed)
    file_id = 0 if form.get("version") == 1 else Identity().value([data])
    headers = [Header(size, n, frames, file_id=file_id, **form) for n in range(frames)]
    rows = [frame_polarities(link, h, data[h.sequence * size :][:size], 32) for h in headers]
    a = np.pad(np.concatenate(rows), ((late, 60), (0, 0)))
    impulses = np.zeros((len(a), link.symbol_samples))
    impulses[:, link.edges[:-1]] = a
    delays = random.choice(4 * link.symbol_samples, 8, replace=False)
    paths = dict(zip(delays, random.normal(size=8), strict=True))
    samples = echoed(oaconvolve(impulses.ravel(), link.pulse), paths) * 10 ** (db / 20)
    samples = resample(samples, len(samples) + stretch) if stretch else samples
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples))) if cycles else samples


def added(link, *signals, ebn0_db=20):
    length = max(map(len, signals))
    return noisy(link, sum(np.pad(each, (0, length - len(each))) for each in signals), ebn0_db)


def receiver_of(*links):
    front_ends = [diruwb.FrontEnd(link, metric="pulse") for link in links]
    return SeveralLinks(front_ends, Method("auto"), 1, True)


def files_in(samples, *links):
    """Each link's bytes. No frame may be bad."""
    frames = list(receiver_of(*links).frames(iter([samples])))
    assert {frame.status for frame in frames} == {"ok"}
    numbers = range(1, len(links) + 1)
    return [b"".join(f.payload for f in frames if f.link_number == n) for n in numbers]


def sent(*seeds, size=128):
    return [random_bytes(size, seed) for seed in seeds]


@pytest.mark.parametrize(("link", "cycles"), [(REFERENCE, 0), (BASEBAND, 0.1), (THREE_PULSES, 0)])
def test_subtraction_is_deep_even_with_a_wrong_clock_and_carrier(link, cycles):
    samples = arriving(link, 1, frames=1, stretch=2, cycles=cycles).astype(link.dtype)
    (frame,), before = decoded(link, samples), energy(samples)
    wrong = {"clock_ppm": frame.clock_ppm + 3}
    wrong["carrier_offset_hz"] = frame.carrier_offset_hz + 2e3 * link.complex_samples
    subtract(link, frame.changed(**wrong), samples)
    assert energy(samples) < 1e-4 * before


@pytest.mark.parametrize(
    ("near", "far", "form"),
    [
        (REFERENCE, REFERENCE.replace(delays_samples=(46, 36, 40, 38)), {"stretch": 15}),
        (BASEBAND, FAR, {"stretch": -3, "cycles": 0.02}),
        (BASEBAND, OTHER_CODE, {}),
        (THREE_PULSES, BASEBAND, {"fec": "1/2"}),
        (BASEBAND, THREE_PULSES, {"version": 1}),
    ],
)
def test_a_transmitter_20_db_below_another_arrives(near, far, form):
    air = added(near, arriving(near, 1, 20, **form), arriving(far, 2, late=500))
    assert not any(frame.crc_ok for frame in decoded(far, air, "coherent"))
    assert files_in(air, near, far) == sent(1, 2) == files_in(air, far, near)[::-1]


def test_long_frames_in_which_most_segments_have_no_pilots():
    long = {"frames": 1, "size": 1024}
    air = added(FAR, arriving(BASEBAND, 1, 20, stretch=8, **long), arriving(FAR, 2, **long))
    assert files_in(air, BASEBAND, FAR) == sent(1, 2, size=1024)


def test_frames_of_equal_power_that_spoil_each_other():
    one, other = (BASEBAND.replace(delays_samples=d, code=(1, -1)) for d in ((5, 6), (7, 4)))
    air = added(one, arriving(one, 19, frames=1), arriving(other, 20, frames=1))
    assert not any(f.crc_ok for link in (one, other) for f in decoded(link, air, "coherent"))
    assert files_in(air, one, other) == sent(19, 20, size=64)


def test_three_links():
    signals = arriving(FAR, 1), arriving(BASEBAND, 2, 36), arriving(THREE_PULSES, 3, 18)
    assert files_in(added(FAR, *signals), FAR, BASEBAND, THREE_PULSES) == sent(1, 2, 3)


def test_a_tone_above_both_and_samples_that_are_no_numbers():
    near = arriving(BASEBAND, 1, 20)
    air = added(FAR, near, arriving(FAR, 2), band(FAR, len(near), 0.11, 0, 26))
    assert files_in(air, BASEBAND, FAR) == sent(1, 2)
    air = added(FAR, near, arriving(FAR, 2))
    air[[20_000, 50_000]] = np.nan, 1e30
    assert files_in(air, BASEBAND, FAR) == sent(1, 2)


@pytest.mark.parametrize("ebn0_db", [20, 200])
def test_a_similar_link_gets_no_frame_of_another_and_none_comes_twice(ebn0_db):
    air = added(BASEBAND, arriving(BASEBAND, 1, 40), ebn0_db=ebn0_db)
    assert files_in(air, OTHER_CODE, BASEBAND) == [b"", *sent(1)]


@pytest.mark.parametrize("link", [FAR, OTHER_CODE])
def test_a_strong_frame_that_the_capture_cuts_hides_nothing(link):
    far = arriving(link, 2, frames=1)
    air = added(FAR, arriving(BASEBAND, 1, 20, size=256)[: len(far)], far)
    frames = list(receiver_of(BASEBAND, link).frames(iter([air])))
    assert sorted((f.link_number, f.status) for f in frames) == [(1, "cut short"), (2, "ok")]


def test_the_stronger_changes_and_neither_chunks_nor_pauses_change_a_frame():
    one, other = arriving(BASEBAND, 1, frames=16), arriving(FAR, 2, frames=16, late=900)
    one[: (300 + 8 * 1244 - 16) * 22] *= 10  # in the gaps after frames 7 and 8
    other[(900 + 9 * 1244 - 16) * 22 :] *= 10
    air = added(FAR, one, other)
    whole = list(receiver_of(BASEBAND, FAR).frames(iter([air])))
    assert [(f.link_number, f.sequence, f.status) for f in whole] == [
        (link, n, "ok") for n in range(16) for link in (1, 2)
    ]
    chunked = receiver_of(BASEBAND, FAR).frames(iter(np.array_split(air, 37)))
    assert [f.metadata() for f in chunked] == [f.metadata() for f in whole]
    live, cut = receiver_of(BASEBAND, FAR), 3600 * 22
    early = list(live.push(air[:cut], paused=True))
    assert [f.payload for f in early] == [f.payload for f in whole[:4]]
    later = list(live.push(air[cut:], ended=True))
    assert [f.payload for f in later] == [f.payload for f in whole[4:]]


def test_memory_does_not_grow():
    air = added(FAR, arriving(BASEBAND, 1, 20), arriving(FAR, 2, late=12_000))
    receiver, held, count = receiver_of(BASEBAND, FAR), [], 0
    tracemalloc.start()
    for _ in range(26):
        count += len(list(receiver.push(air)))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert count > 95 and max(held[13:]) - max(held[:13]) < air.nbytes


@pytest.fixture
def air():
    Path("far.toml").write_text('preset = "baseband"\ndelays_samples = [7, 4, 6, 5]\n')
    samples = added(FAR, arriving(BASEBAND, 1, 20, stretch=2), arriving(FAR, 2, late=700))
    samples.tofile("air.cf32")
    return samples


def read(*names):
    return [Path(name).read_bytes() for name in names]


def test_command_numbers_one_output_and_names_the_links(air):
    lines = cli(f"rx {BOTH} -o got.bin").out.splitlines()
    assert read("got-1.bin", "got-2.bin") == sent(1, 2) and not Path("got.bin").exists()
    assert [line.split()[1:3] for line in lines] == [
        [n, what] for what in ("frame", "frame", "file") for n in "12"
    ]
    result = cli(f"rx {BOTH} -o a -o b --json --annotate m.sigmf-meta --report r.png").json
    assert read("a", "b") == sent(1, 2) and Path("r.png").stat().st_size
    assert [entry["link_number"] for entry in result["frames"] + result["files"]] == [1, 2] * 3
    assert list(result["links"][1].values()) == [2, "far.toml", "b", 2, 0]
    marks = json.loads(Path("m.sigmf-meta").read_text())["annotations"]
    assert marks[1]["core:label"] == "link 2 frame 0: ok"


def test_one_link_says_nothing_of_links(air):
    assert "link" not in cli("rx air.cf32 --sample-rate 998.4e6 --link baseband --json").out


def test_pipes(air):
    line = f"rx {BOTH} -o a -o - --input-datatype cf32_le".replace("air.cf32", "-").split()
    with Path("air.cf32").open("rb") as samples, Path("b").open("wb") as out:
        process = spawn(*DIRUWB, *line, stdin=samples, stdout=out)
    outcome = finish(process)
    assert outcome.code == 0 and "warning" not in outcome.err and read("a", "b") == sent(1, 2)


def test_eight_bits_off_centre_at_another_rate(air):
    wide = resample(air, 2 * len(air)) * np.exp(2j * np.pi * 0.2 * np.arange(2 * len(air)))
    values = wide.astype(np.complex64).view(np.float32)
    np.rint(values * 127 / np.abs(values).max()).astype(np.int8).tofile("wide")
    flags = "--input-datatype ci8 --sample-rate 1996.8e6 --offset-hz 399.36e6"
    cli(f"rx wide {flags} --link baseband --link far.toml -o got")
    assert read("got-1", "got-2") == sent(1, 2)


def test_exit_code_names_the_link_and_a_second_capture_completes_it(air):
    air[: 2900 * 22].tofile("first.cf32")
    told = cli(f"rx {BOTH} -o got".replace("air", "first"), code=1).err
    assert "link 2 (far.toml): frames bad or missing: 1" in told and "link 1" not in told
    assert read("got-1") == sent(1)
    air[1500 * 22 :].tofile("second.cf32")
    cli(f"rx {BOTH} -o got second.cf32".replace("air", "first"))
    assert read("got-1", "got-2") == sent(1, 2)
    Path("none.toml").write_text('preset = "baseband"\ncode = [1, 1, 1, 1]\n')
    told = cli(f"rx {BOTH} --link none.toml -o all", code=1).err
    assert "link 3 (none.toml): no frame" in told and read("all-1", "all-2") == sent(1, 2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--link baseband", "links 1 and 3 have the same delays and code"),
        ("--link fcc", "link 1 has complex_samples = True and link 3 has False"),
        ("--link baseband@2e6", "sample_rate"),
        ("--learn-from correlations", "learns from samples"),
        ("-o -", "give -o once for each"),
        ("-o a -o b -o c", "give -o once for each"),
        ("-o - -o -", "standard output"),
        ("-o a -o - --json", "standard output"),
        ("-o a -o a", "would overwrite a"),
        ("-o a -o far.toml", "would overwrite far.toml"),
    ],
)
def test_refusals(air, flags, cause):
    assert cause in cli(f"rx {BOTH} {flags}", code=2).err


def test_a_table_is_refused(air):
    cli("correlate air.cf32 --sample-rate 998.4e6 --link baseband -o y.sigmf-meta")
    assert "learns from samples" in cli("rx y --link baseband --link far.toml", code=2).err


def test_blocks_give_each_link_its_file(air):
    graph, receiver = gr.top_block(), diruwb.receiver(BASEBAND, other_links=["far.toml"])
    graph.connect(diruwb.recording_source("air.cf32", BASEBAND, BASEBAND.sample_rate), receiver)
    sinks = diruwb.payload_sink("a"), diruwb.payload_sink("b", link_number=2)
    for sink in sinks:
        graph.msg_connect(receiver, "frames", sink, "frames")
    diruwb.run(graph)
    assert read("a", "b") == sent(1, 2)
    frames = receive(air, FAR, other_links=BASEBAND, detector="rake", threads=2)
    assert {frame.detector for frame in frames} == {"rake"}
    with pytest.raises(diruwb.InputError, match="learns from samples"):
        diruwb.receiver(BASEBAND, other_links=[FAR], learn_from="correlations")


def test_companion_checks_the_other_links_and_passes_them_on(platform, air):
    graph = platform.make_flow_graph()
    for name, source in {"link": "baseband", "far": "far.toml", "real": "fcc"}.items():
        drop(graph, "link", name, source=source)
    for others, cause in {"far": "a list", "[link]": "of its own", "[real]": "the same"}.items():
        assert cause in " ".join(faults(drop(graph, "receiver", other_links=others)))
    block = drop(graph, "receiver", other_links="[far]")
    assert faults(block) == []
    made = eval(block.templates.render("make"), {"diruwb": diruwb, "link": BASEBAND, "far": FAR})
    assert [each.finder.link for each in made.finder.seen] == [BASEBAND, FAR]
