# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, in Companion's own model, against the blocks that they make."""

import inspect
from dataclasses import replace
from pathlib import Path

import pmt
import pytest
from companion import DEFINITIONS, place
from gnuradio import diruwb
from gnuradio.diruwb.cli.options import flag
from gnuradio.diruwb.detect import catalogue
from gnuradio.diruwb.detect.catalogue import CATALOGUE, FROM_Y, IN_FRAMES, Input
from gnuradio.diruwb.model.link import PRESETS
from gnuradio.grc.core import Constants
from helpers import cli

SAVED_BY_0_2 = {  # in each Link block
    "type": "float",
    "delays_samples": "[34, 38, 42, 46]",
    "code": "[-1, -1, 1, 1]",
    "block_symbols": "10",
    "integration_samples": "160",
    "guard_samples": "4160",
    "pulse_shape": "monocycle",
    "pulse_width_samples": "5.754",
    "own_pulse": "None",
    "receive_filter": "matched",
}


def assert_ports_agree(block, made):
    for ports, signature in (
        (block.sinks, made.input_signature()),
        (block.sources, made.output_signature()),
    ):
        streams = [port for port in ports if port.domain == "stream"]
        sizes = [Constants.TYPE_TO_SIZEOF[port.dtype] * port.vlen for port in streams]
        assert sizes == [signature.sizeof_stream_item(k) for k in range(signature.max_streams())]
        assert sum(not port.optional for port in streams) == signature.min_streams()
    for port in (port for port in block.sinks + block.sources if port.domain == "message"):
        basic, key = made.to_basic_block(), pmt.intern(port.key)
        assert basic.has_msg_port(key) or basic.message_port_is_hier(key)


@pytest.mark.parametrize("link", ["reference", "baseband"])
@pytest.mark.parametrize("name", [n for n in DEFINITIONS if n != "link"])
def test_every_choice_makes_the_block_that_is_drawn(platform, name, link):
    Path("h.csv").write_text("delay_ns,amplitude\n0,1\n")
    cli(f"tx h.csv -o in --link {link}")
    choices = [
        {field["id"]: option}
        for field in DEFINITIONS[name]["parameters"]
        for option in field.get("options", [])
    ]
    assert not place(platform, name, link)[1]
    if "dumps" in (field["id"] for field in DEFINITIONS[name]["parameters"]):
        choices += [{"dumps": "3"}, {"dumps": "0"}][: 1 + (name != "autocorrelator")]
        choices += [{"reach": "4", "dumps": "2"}, {"lags_samples": "[0, 4, 34]"}]
        choices += [{"reach": "0"}, {"reach": "2", "lags_samples": "[5]"}][
            : 2 * (name != "autocorrelator")
        ]
    if name == "equalizer":
        choices += [{"tail": "3"}, {"tail": "3", "metric": "symbol"}, {"tail": "99"}]
        choices += [{"reach": "3", "input_dumps": "2", "metric": "symbol"}]
    if name == "autocorrelator":
        choices += [{"settings": "own", "reach": "4"}]
    for values in [{}, *choices]:
        block, reasons = place(platform, name, link, **values)
        names = {"diruwb": diruwb, "link": diruwb.Link.load(link)}
        code = block.templates.render("make")
        if reasons:
            if name != "recording_source":  # which ignores a datatype for SigMF
                with pytest.raises(diruwb.InputError):
                    eval(code, names)
            continue
        if name == "correlation_source":
            cli(
                "correlate in -o y.csv",
                *(
                    f"{flag(k)}={v.strip('[]').replace(' ', '')}"
                    for k, v in values.items()
                    if k != "datatype"
                ),
            )
        names["made"] = eval(code, names)
        assert_ports_agree(block, names["made"])
        for callback in block.templates.render("callbacks"):
            eval("made." + callback, names)


@pytest.mark.parametrize("name", [name for name in DEFINITIONS if name in diruwb.__all__])
def test_fields_are_the_constructors_arguments(platform, name):
    block, _ = place(platform, name)
    arguments = inspect.signature(getattr(diruwb, name).__init__).parameters
    python_only = {"self", "on_frame", "keep_partial", "impairments"}
    assert arguments.keys() - python_only <= block.params.keys()
    # In Companion, a new channel block has noise and a new counter prints.
    for key in arguments.keys() - python_only - {"link", "path", "ebn0_db", "label"}:
        assert (block.params[key].get_evaluated() or None) in (
            arguments[key].default or None,
            str(arguments[key].default),
        ), key


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ({}, diruwb.Link.load("reference")),
        ({"custom": "yes"}, diruwb.Link.load("reference")),
        ({"source": "baseband", "sample_rate": "2e6"}, diruwb.Link.load("baseband@2e6")),
        ({"custom": "yes", "block_symbols": "20"}, diruwb.Link.load(block_symbols=20)),
        ({"custom": "yes", "own_pulse": "[1, -2, 1]"}, diruwb.Link.load(pulse_shape=[1, -2, 1])),
        *(({"source": name, "custom": "yes"}, link) for name, link in PRESETS.items()),
        (
            {"source": "audio", "custom": "yes", "block_symbols": "20", "guard_samples": "None"},
            replace(PRESETS["audio"], block_symbols=20),
        ),
        (
            {"source": "baseband", "sample_rate": "2e6", "custom": "yes", "code": "[1, 1, -1, 1]"},
            replace(PRESETS["baseband"], sample_rate=2e6, code=(1, 1, -1, 1)),
        ),
        (
            {"source": "baseband", "custom": "yes", "type": "float", "receive_filter": "none"},
            replace(PRESETS["baseband"], complex_samples=False, receive_filter="none"),
        ),
        (
            {"source": "fcc", "custom": "yes", "pulse_shape": "monocycle"},
            diruwb.Link(delays_samples=(43, 53, 64), code=(1, -1, 1), integration_samples=163),
        ),
        ({"source": "audio", "block_symbols": "20"}, PRESETS["audio"]),
        (SAVED_BY_0_2 | {"source": "audio", "custom": "no"}, PRESETS["audio"]),
        (
            SAVED_BY_0_2 | {"custom": "yes", "delays_samples": "[30, 38, 42, 46]"},
            diruwb.Link(delays_samples=(30, 38, 42, 46)),
        ),
    ],
)
def test_link_block_generates_the_link_that_companion_sees(platform, monkeypatch, values, wanted):
    monkeypatch.setattr(diruwb, "standalone", lambda: None, raising=False)
    block, reasons = place(platform, "link", **values)
    names = {"diruwb": diruwb, "self": type("Graph", (), {})}
    exec(block.templates.render("var_make"), names)
    assert not reasons and names["link"] == block.parent.namespace["link"] == wanted


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("link", {"custom": "yes", "code": "[1]"}, "one entry for each delay"),
        ("link", {"custom": "yes", "pulse_width_samples": "1"}, "would alias"),
        ("link", {"source": "gone.toml"}, "no file and no preset"),
        ("autocorrelator", {"settings": "own", "code": "[1, 2, 1, 1]"}, "+1 or -1"),
        ("receive_filter", {"settings": "own", "taps": "[1, 1]"}, "odd number"),
        ("multipath_channel", {"kind": "taps", "taps": "[0, 0]"}, "must not be zero"),
        ("multipath_channel", {"kind": "taps", "taps": "[1, 1j]"}, "complex link"),
        ("equalizer", {"channel": "mild", "taps": "[1]"}, "not both"),
        ("multipath_channel", {"adc_bits": "1"}, "2 to 24"),
        ("equalizer", {"link": "diruwb.Link(block_symbols=30)", "detector": "ml"}, "use sdp"),
        ("equalizer", {"metric": "symbol", "dumps": "2"}, "only the pulse metric"),
        ("equalizer", {"dumps": "3", "input_dumps": "4"}, "a multiple of Dumps"),
        ("equalizer", {"live_metric": "'pulse'"}, "give the dumps of the input"),
        ("equalizer", {"own_detector": "3"}, "a function or a class"),
        ("autocorrelator", {"lags_samples": "[34, -1]"}, "lags from 0 on"),
        ("kernel_learner", {"reach": "2", "metric": "symbol"}, "observe y"),
        ("receiver", {"memory": "13"}, "1 to 12"),
        ("equalizer", {"tail": "40"}, "within the guard"),
        ("autocorrelator", {"dumps": "161"}, "a sample for each"),
        ("analog_front_end", {"branch_gain": "[1, 2]"}, "one for each delay line"),
        ("analog_front_end", {"adc_bits": "4"}, "its full scale"),
        ("error_counter", {"max_bits": "-1"}, "negative"),
        ("transmitter", {"gap_symbols": "-1"}, "the gap"),
        ("receiver", {"threads": "0"}, "at least 1 thread"),
        ("payload_source", {"frame_bytes": "5000"}, "1 to 4096"),
        ("recording_sink", {"path": ""}, "choose a file"),
    ],
)
def test_impossible_setting_turns_the_block_red(platform, name, values, reason):
    reasons = place(platform, name, **values)[1]
    assert reason in reasons and "did not evaluate" not in reasons


@pytest.mark.parametrize(
    ("name", "values"), [("multipath_channel", {"kind": "taps"}), ("equalizer", {})]
)
@pytest.mark.parametrize("taps", ["[1, 0.5]", "diruwb.Link().pulse"])
def test_taps_reach_the_block(platform, name, values, taps):
    block, reasons = place(platform, name, taps=taps, **values)
    assert not reasons and taps in block.templates.render("make")


def test_own_detector_reaches_the_equalizer(platform):
    block, reasons = place(platform, "equalizer", own_detector="lambda kernels, o: -o")
    assert not reasons and "detector=lambda kernels, o: -o," in block.templates.render("make")


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("equalizer", FROM_Y),
        ("frame_equalizer", (Input.Z, Input.KERNELS, Input.CRC)),
        ("stream_equalizer", (Input.Z, Input.KERNELS)),
        ("frame_decoder", IN_FRAMES),
        ("receiver", IN_FRAMES),
    ],
)
def test_lists_and_help_are_those_of_the_catalogue(name, inputs):
    (field,) = (field for field in DEFINITIONS[name]["parameters"] if field["id"] == "detector")
    listed = dict(zip(field["options"], field["option_labels"], strict=True))
    assert listed == {each: CATALOGUE[each].title for each in catalogue.names(*inputs)}
    assert all(f'"{each}"' in getattr(diruwb, name).__doc__ for each in listed)


@pytest.mark.parametrize(
    ("learn_from", "dumps", "fits"),
    [("correlations", "12", True), ("correlations", "13", False), ("samples", "13", True)],
)
def test_the_receiver_turns_red_at_more_values_than_it_can_learn(platform, learn_from, dumps, fits):
    ten_lines = {"link": "diruwb.Link()", "reach": "4"}
    reasons = place(platform, "receiver", learn_from=learn_from, dumps=dumps, **ten_lines)[1]
    assert (not reasons) == fits


def test_the_functions_help_names_their_detectors():
    assert all(f'"{name}"' in diruwb.error_rates.__doc__ for name in CATALOGUE)
    of_kernels = catalogue.names(Input.Z, Input.KERNELS)
    assert all(f'"{name}"' in diruwb.equalize.__doc__ for name in of_kernels)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_equalizer_turns_red_at_the_catalogues_limit(platform, name):
    most = CATALOGUE[name].most_symbols
    for symbols, fits in [(most, True), (most + 1, False)] if most else [(256, True)]:
        link = f"diruwb.Link(block_symbols={symbols})"
        reasons = place(platform, "equalizer", link=link, detector=name)[1]
        assert (not reasons) == (fits and CATALOGUE[name].input in FROM_Y)


@pytest.mark.parametrize("name", DEFINITIONS)
def test_definition_has_help_and_checks(name):
    definition = DEFINITIONS[name]
    assert definition["category"].startswith("[DIR-UWB]")
    assert definition["documentation"] and definition["asserts"]


def test_papers_blocks_have_a_folder_and_a_search_finds_the_equalizer(platform):
    ours = {key[7:]: block for key, block in platform.blocks.items() if key.startswith("diruwb_")}
    folder = {name for name, block in ours.items() if block.category == ours["equalizer"].category}
    assert folder == {
        *("pulse_source", "multipath_channel", "receive_filter", "autocorrelator"),
        *("equalizer", "slicer", "error_counter"),
    }
    assert [name for name, block in ours.items() if "sdp" in block.label.lower()] == ["equalizer"]


@pytest.mark.parametrize("name", DEFINITIONS)
def test_labels_name_the_papers_choice(name):
    papers = {"detector": "sdp", "metric": "symbol", "rounding": "sign", "source": "reference"}
    for field in DEFINITIONS[name]["parameters"]:
        labels = dict(zip(field.get("options", []), field.get("option_labels", []), strict=False))
        assert "Usual" not in labels.values()
        assert field["id"] not in papers or "the paper's" in labels[papers[field["id"]]]
