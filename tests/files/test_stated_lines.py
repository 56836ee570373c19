# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of y from other delay lines than the paper's, and `diruwb rx` with such lines."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import diruwb
from gnuradio.diruwb.files.correlation_reader import open_correlations
from gnuradio.diruwb.files.correlation_writer import CorrelationWriter
from helpers import DIRUWB, REFERENCE, cli, finish, noise, run_chain, sink, source, spawn

PAYLOAD = b"more lines"
LINKS = {
    "odd.toml": "delays_samples = [23, 27, 30]\ncode = [1, -1, 1]",
    "even.toml": "delays_samples = [20, 20]\ncode = [1, -1]",
    "single.toml": "delays_samples = [40]\ncode = [-1]",
}
REACH_2 = [(34, 0), (38, 34), (42, 72), (46, 114), (80, 114)]  # lags and starts on "reference"


@pytest.fixture(autouse=True)
def link_files():
    for name, text in LINKS.items():
        Path(name).write_text(text)


@cache
def _recorded(link, fec):
    Path("sent").write_bytes(PAYLOAD)
    cli(f"tx sent -o clean --link {link} --fec {fec}")
    cli("channel clean -o air --ebn0 36 --seed 3 --delay-samples 900 --channel 3a-cm1")
    return {path: path.read_bytes() for path in Path().glob("air.*")}


def record(link="reference", fec="none"):
    for path, content in _recorded(link, fec).items():
        path.write_bytes(content)


def received(line):
    Path("got").unlink(missing_ok=True)
    outcome = cli(f"rx {line} -o got")
    assert Path("got").read_bytes() == PAYLOAD
    return outcome


def write(name, link=REFERENCE, **settings):
    """A table of noise."""
    front_end = diruwb.FrontEnd(link, **{"metric": "pulse"} | settings)
    writer = CorrelationWriter(name, front_end)
    writer.write(y := noise(200 * front_end.columns).reshape(200, -1))
    writer.commit()
    return front_end, y


def refusal(line):
    (message,) = cli(line, code=2).err.splitlines()
    return message


def held(name, link=None, **given):
    front_end = open_correlations(name, link, **given).front_end
    return front_end.lines, front_end.dumps, front_end.metric


@pytest.mark.parametrize(
    ("link", "flags", "lines"),
    [
        ("reference", "--reach 2", REACH_2),
        ("reference", "--lags-samples 0,80,7,38", [(0, 0), (80, 114), (7, 0), (38, 34)]),
        ("odd.toml", "--lags-samples 30,50,0", [(30, 50), (50, 0), (0, 0)]),
        ("baseband", "--lags-samples 0,22", None),
    ],
)
def test_correlate_writes_the_sums_of_the_lines_that_it_states(link, flags, lines):
    chosen = diruwb.Link.load(link)
    (samples := noise(3000, chosen.dtype)).tofile("air.raw")
    each = f"--link {link} --sample-rate {chosen.sample_rate} {flags} --dumps 2"
    count = len(lines or "ab")
    gains, offsets = np.arange(1, count + 1), -np.arange(count)
    faults = [
        f"--branch-{k}={','.join(map(str, v))}" for k, v in [("gain", gains), ("offset", offsets)]
    ]
    cli(f"correlate air.raw {each} -o y", *faults)
    recording = sigmf.sigmffile.fromfile("y.sigmf-meta")
    recording.validate()
    stated = recording.get_global_field("diruwb:correlations")["lines"]
    stated = [(line["lag_samples"], line["start_samples"]) for line in stated]
    assert stated == (lines or stated)
    assert recording.get_global_field("core:extensions")[0]["version"] == "1.3.0"

    r = np.convolve(np.pad(samples, (0, 1000)), chosen.filter_taps, "same")
    y, length = recording.read_samples(), chosen.integration_samples
    for k, (lag, start) in enumerate(stated):
        products = (r[: len(r) - lag].conj() * r[lag:]).real
        for n, row in enumerate(y):
            window = products[n * chosen.symbol_samples + start :][:length]
            sums = np.add.reduceat(window, [0, length // 2])
            np.testing.assert_allclose(row[2 * k :][:2], gains[k] * sums + offsets[k], atol=3e-3)


@pytest.mark.parametrize(
    ("link", "fec", "flags"),
    [
        ("reference", "none", "--reach 4 --dumps 2"),
        ("reference", "none", "--lags-samples 38"),
        ("reference", "none", "--lags-samples 38,46 --metric symbol"),
        ("odd.toml", "1/2", "--lags-samples 0,30,23,27,50 --dumps 3"),
        ("baseband", "3/4", "--reach 2 --dumps 2"),
    ],
)
def test_rx_needs_no_flags_for_a_table_that_states_its_lines(link, fec, flags):
    record(link, fec)
    for name in ("y.sigmf-meta", "y.csv"):
        assert len(cli(f"correlate air {flags} -o {name}").err.splitlines()) == 1
    assert received("y").out == received(f"y.csv --correlations --link {link}").out


@pytest.mark.parametrize("learn_from", ["samples", "correlations"])
def test_rx_on_samples_takes_the_lines(learn_from):
    record("odd.toml", "1/2")
    flags = f"--learn-from {learn_from} --detector sdp --dumps 2 --lags-samples 0,30,23,27,50"
    received(f"air {flags}")


def test_lines_go_through_a_pipe_with_a_fault_for_each():
    record()
    cli("correlate air --reach 2 --dumps 4 --delay-error-ns 0,0.01,0,-0.01,0.02 -o y.csv")
    feeder = spawn("cat", "y.csv")
    outcome = finish(spawn(*DIRUWB, "rx", "-", "--correlations", "-o", "got", stdin=feeder.stdout))
    assert (outcome.code, Path("got").read_bytes()) == (0, PAYLOAD)
    assert "each of the 5" in refusal("correlate air --reach 2 --branch-gain 1,1,1,1 -o y.csv")


def test_npy_and_raw_files_take_the_lines_from_the_flags():
    record()
    assert "the same --reach" in cli("correlate air --reach 4 -o y.npy").err
    assert "the same --lags-samples" in cli("correlate air --lags-samples 0 -o e.npy").err
    np.load("y.npy").tofile("y.raw")
    assert len({received(f"y.{e} --correlations --reach 4").out for e in ("npy", "raw")}) == 1
    assert "--reach or --lags-samples" in refusal("rx y.npy --correlations")
    assert "5 delay lines, the widths that fit are 5, 10," in refusal(
        "rx e.npy --correlations --reach 2"
    )
    write("noise.npy")
    assert "--reach or --lags-samples" in cli("rx noise.npy --correlations", code=1).err


@pytest.mark.parametrize("name", ["y.csv", "y.sigmf-meta", "y.npy"])
@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("reference", {"reach": 2, "dumps": 4}),  # as wide as the next
        ("reference", {"dumps": 5}),
        ("reference", {"lags_samples": [46, 42, 38, 34]}),
        ("reference", {"lags_samples": [34]}),  # as wide as the next two
        ("reference", {"lags_samples": [0]}),
        ("reference", {"lags_samples": [34, 38], "metric": "symbol"}),
        ("reference", {"reach": 32}),
        ("odd.toml", {"reach": 2, "dumps": 11}),
        ("even.toml", {"reach": 3}),  # two lines share a lag
        ("single.toml", {"reach": 2}),
    ],
    ids=str,
)
def test_front_end_comes_back(name, link, settings):
    written, _ = write(name, link, **settings)
    lines = {key: settings[key] for key in ("reach", "lags_samples") if key in settings}
    wanted = (written.lines, written.dumps, written.metric)
    assert held(name, written.link, **lines) == held(name, written.link, **settings) == wanted
    assert name == "y.npy" or held(name, written.link) == wanted


@pytest.mark.parametrize("ending", ["csv", "sigmf-meta"])
def test_papers_lines_go_without_saying_however_they_are_asked_for(ending):
    write(f"listed.{ending}", lags_samples=[34, 38, 42, 46])
    write(f"usual.{ending}")
    assert Path(f"listed.{ending}").read_bytes() == Path(f"usual.{ending}").read_bytes()
    assert held(f"usual.{ending}", lags_samples=[34, 38, 42, 46]) == held(f"usual.{ending}")
    single, _ = write(f"z.{ending}", "single.toml", metric="symbol")  # which is y but for its sign
    assert held(f"z.{ending}", single.link, metric="symbol")[2] == "pulse"


def test_titled_columns_may_stand_in_any_order_behind_times():
    written, y = write("y.csv", reach=2, dumps=2)
    titles = np.array(Path("y.csv").read_text().splitlines()[0].upper().split(","))
    assert list(titles[-2:]) == ["Y4_0_D80_AT114", "Y4_1_D80_AT114"]
    order = np.random.default_rng(0).permutation(10)
    timed = np.column_stack([np.arange(len(y)), y[:, order]])
    np.savetxt("y.csv", timed, delimiter=";", header=";".join(["n", *titles[order]]), comments="")
    table = open_correlations("y.csv")
    assert table.front_end.lines == written.lines
    np.testing.assert_array_equal(np.concatenate(list(table.chunks())), y)


@pytest.mark.parametrize("name", ["y.csv", "y.sigmf-meta"])
@pytest.mark.parametrize(
    ("settings", "flags", "cause"),
    [
        ({"reach": 2, "dumps": 4}, "--reach 1", "lags [34, 38, 42, 46, 80], but"),
        ({"reach": 2, "dumps": 4}, "--dumps 5", "(dumps: 4), but"),
        ({"reach": 2}, "--lags-samples 34,38,42,80,46", "ask for [34, 38, 42, 80, 46]"),
        ({"reach": 2}, "--link odd.toml", "check --link"),
        ({"reach": 2}, "--metric symbol", "use the pulse metric"),
        ({"dumps": 5}, "--reach 2", "lags [34, 38, 42, 46], but"),
        ({"lags_samples": [34]}, "--metric symbol", "ask for one column of z"),
        ({"metric": "symbol"}, "--lags-samples 34", "ask for [34]"),
    ],
    ids=str,
)
def test_flag_that_contradicts_the_file_is_refused(name, settings, flags, cause):
    write(name, **settings)
    assert cause in refusal(f"rx {name} --correlations {flags}")


def line(lag, start):
    return {"lag_samples": lag, "start_samples": start}


@pytest.mark.parametrize(
    "damage",
    [
        *({"lines": lines} for lines in (None, [], {}, 5, "ab", [34, 0], [{"lag_samples": 0}])),
        *({"lines": [line(34, 0), line(lag, 0)]} for lag in (-1, 0.5, "0", None, [0], 34, 1e99)),
        *({"lines": [line(34, 0), line(0, start)]} for start in (1, "0", None)),
        *({"dumps": dumps} for dumps in (0, 1, None, "2")),
        *({"metric": metric} for metric in ("symbol", None, ["pulse"])),
        {"lines": [line(34, 0)]},
        None,
        "lines",
    ],
    ids=str,
)
def test_damaged_metadata_is_refused(damage):
    write("y", lags_samples=[34, 0], dumps=2)
    metadata = json.loads(Path("y.sigmf-meta").read_text())
    stated = metadata["global"]["diruwb:correlations"]
    metadata["global"]["diruwb:correlations"] = stated | damage if type(damage) is dict else damage
    Path("y.sigmf-meta").write_text(json.dumps(metadata))
    assert "y.sigmf-meta" in refusal("rx y")


@pytest.mark.parametrize(
    "title", ["y4_1", "y4_1_d80", "y4_1_d81_at114", "y4_0_d80_at114", "y5_1_d80_at114", "other"]
)
def test_damaged_title_is_refused(title):
    write("y.csv", reach=2, dumps=2)
    Path("y.csv").write_text(Path("y.csv").read_text().replace("y4_1_d80_at114", title))
    assert "a title is damaged" in refusal("rx y.csv --correlations")


def test_info_shows_the_lines():
    for name in ("y.sigmf-meta", "y.csv"):
        write(name, reach=2)
    assert cli("info y --json").json["lines"] == [line(*each) for each in REACH_2]
    assert cli("info y.csv --json").json["signals"][-1] == "y4_d80_at114"


@pytest.mark.parametrize("name", ["y.csv", "y.npy", "y.sigmf-meta"])
def test_sink_and_source_take_the_lines(name):
    y = noise(10 * 100).reshape(-1, 10)
    run_chain(source(y), diruwb.correlation_sink(name, dumps=2, reach=2))
    lags = np.array(REACH_2)[:, 0]
    end = run_chain(diruwb.correlation_source(name, dumps=2, lags_samples=lags), sink(vlen=10))
    np.testing.assert_array_equal(np.reshape(end.data(), (-1, 10)), y)
    with pytest.raises(diruwb.InputError, match=r"states the lags|widths that fit"):
        diruwb.correlation_source(name, dumps=2)
