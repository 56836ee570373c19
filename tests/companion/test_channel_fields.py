# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of Companion's Multipath Channel that settle a file."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from companion import DEFINITIONS, place
from gnuradio import diruwb
from gnuradio.diruwb.files.channels.settings import CHOICES, split_name

FIELDS = {"file_values": "values", "sweep_window": "window"}


@pytest.mark.parametrize(
    ("values", "settings"),
    [
        ({}, {}),
        ({"spacing_ns": "0.0"}, {}),
        ({"spacing_ns": "1 / 4", "file_values": "db"}, {"spacing_ns": "0.25", "values": "db"}),
        ({"trace": "S12", "sweep_window": "hann"}, {"trace": "S12", "window": "hann"}),
        ({"axis_unit": "ns", "responses_in": "rows"}, {"axis_unit": "ns", "responses_in": "rows"}),
    ],
)
def test_fields_follow_the_name_of_the_file(platform, values, settings):
    block, reasons = place(platform, "multipath_channel", kind="file", **values)
    stand_in = SimpleNamespace(multipath_channel=lambda link, channel, **_: channel)
    name = eval(block.templates.render("make"), {"diruwb": stand_in, "link": None})
    assert not reasons and split_name(name) == ("h.csv", settings)


def test_settings_can_be_typed_after_a_models_name(platform):
    block, reasons = place(platform, "multipath_channel", channel="4a-cm1,ray_decay=5")
    stand_in = SimpleNamespace(multipath_channel=lambda link, channel, **_: channel)
    name = eval(block.templates.render("make"), {"diruwb": stand_in, "link": None})
    assert not reasons and diruwb.load_channel(name).ray_decay == 5


def test_every_choice_is_offered():
    fields = {
        FIELDS.get(f["id"], f["id"]): f for f in DEFINITIONS["multipath_channel"]["parameters"]
    }
    for setting, choices in CHOICES.items():
        assert set(fields[setting]["options"]) - {"stated"} == set(choices) - {"tukey"}


@pytest.mark.parametrize(
    ("link", "speed", "wave", "works"),
    [
        ("audio", -13, None, True),
        ("audio", 14, None, False),
        ("audio", 14, 1500, True),
        ("audio", 1, 0, False),
        ("baseband@48e3", 14, None, True),
        ("reference", 2e7, None, False),
    ],
)
def test_speed_is_checked_as_the_block_checks_it(platform, link, speed, wave, works):
    speeds = {"speed_m_per_s": speed, "wave_speed_m_per_s": wave}
    _, reasons = place(platform, "multipath_channel", link, **{k: str(speeds[k]) for k in speeds})
    assert ("speed" not in reasons) == works
    with nullcontext() if works else pytest.raises(ValueError, match="speed"):
        diruwb.multipath_channel(link, "flat", **speeds)
