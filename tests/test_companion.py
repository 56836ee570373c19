# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, in Companion's own model, against the blocks that they make."""

import inspect
from pathlib import Path

import pmt
import pytest
import yaml
from gnuradio import diruwb, gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Cache, Platform
from helpers import ROOT, cli

DEFINITIONS = {
    path.name.removeprefix("diruwb_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.yml"))
}
FILES = {
    "recording_source": {"path": "in.sigmf-meta"},
    "recording_sink": {"path": "out.sigmf-meta"},
    "correlation_source": {"path": "y.csv"},
    "correlation_sink": {"path": "out.csv"},
    "payload_source": {"path": "h.csv"},
    "payload_sink": {"path": "out.bin"},
    "multipath_channel": {"file": "h.csv"},
}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = str(tmp_path_factory.mktemp("grc") / "cache.json")  # and not the user's
        patch.setattr(f"{Platform.__module__}.Cache", lambda _, **options: Cache(cache, **options))
        platform = Platform(version=gr.version(), prefs=gr.prefs())
        platform.build_library([str(ROOT / "grc"), f"{gr.prefix()}/share/gnuradio/grc/blocks"])
    return platform


def place(platform, name, link="reference", **values):
    """A block in a flowgraph with a Link block, and why Companion shows it red, if it does."""
    graph = platform.make_flow_graph()
    block = variable = graph.new_block("diruwb_link")
    variable.params["id"].set_value("link")
    variable.params["source"].set_value(link)
    if name != "link":
        block = graph.new_block(f"diruwb_{name}")
        block.params["id"].set_value("tested")
    for key, value in (FILES.get(name, {}) | values).items():
        block.params[key].set_value(value)
    graph.rewrite()
    graph.validate()
    reasons = [text for _, text in block.iter_error_messages() if "not connected" not in text]
    return block, " ".join(reasons)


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
                *(f"--{k}={v}" for k, v in values.items() if k != "datatype"),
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
        ("multipath_channel", {"channel": "4a-cm1"}, "complex link"),
        ("multipath_channel", {"kind": "taps", "taps": "[0, 0]"}, "must not be zero"),
        ("multipath_channel", {"kind": "taps", "taps": "[1, 1j]"}, "complex link"),
        ("equalizer", {"channel": "mild", "taps": "[1]"}, "not both"),
        ("multipath_channel", {"adc_bits": "1"}, "2 to 24"),
        ("equalizer", {"link": "diruwb.Link(block_symbols=30)", "detector": "ml"}, "use sdp"),
        ("equalizer", {"metric": "symbol", "dumps": "2"}, "only the pulse metric"),
        ("equalizer", {"own_detector": "3"}, "a function or a class"),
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
    assert reason in place(platform, name, **values)[1]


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


@pytest.mark.parametrize("name", DEFINITIONS)
def test_definition_has_help_and_checks(name):
    definition = DEFINITIONS[name]
    assert definition["category"].startswith("[DIR-UWB]")
    assert definition["documentation"] and definition["asserts"]
