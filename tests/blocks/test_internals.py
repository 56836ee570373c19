# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's private parts are named in the files that are made for that, and nowhere else."""

import re

import pytest
from helpers import ROOT

SOURCES = [
    path
    for folder in ("lib", "include", "python", "bench")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".cc", ".h", ".py")
]
CPP = [
    r"\bdetail\(\)",
    "block_detail",
    "d_tpb",
    "d_read_index",
    "has_msg_handler",
    "block_registry",
]
PYTHON = ["nmsgs", "insert_tail", "delete_head", r"edge_list\(", r'"system"', r"\.current_calls\("]
PYTHON += [r"\._impl\b", "f_locals"]


@pytest.mark.parametrize(
    ("home", "patterns"),
    [("lib/internals.cc", CPP), ("python/diruwb/blocks/runtime/internals.py", PYTHON)],
)
def test_private_parts_are_used_in_one_file(home, patterns):
    for pattern in patterns:
        assert [path for path in SOURCES if re.search(pattern, path.read_text())] == [ROOT / home]
