# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as PDUs, and back."""

import sys
from pathlib import Path
from typing import Any

import pmt

from ..errors import RunError
from ..files.output import check_outputs, write_file
from ..files.payload import Reassembly, cut_into_frames
from ..text import open_input
from .base import Block
from .pdus import make_pdu, read_pdu


class payload_source(Block):
    """Sends a file as numbered PDUs on the port `pdus`, and then ends the flowgraph."""

    def __init__(self, path: str | Path, frame_bytes: int = 128) -> None:
        with sys.stdin.buffer if path == "-" else open_input(path) as stream:
            self._payloads = cut_into_frames(stream.read(), frame_bytes)
        super().__init__("payload_source")
        self.input_files = [] if path == "-" else [Path(path)]
        self.frames = len(self._payloads)
        self.message_port_register_out(pmt.intern("pdus"))

    def begin(self) -> None:
        for sequence, payload in enumerate(self._payloads):
            pdu = make_pdu({"sequence": sequence, "total": self.frames}, payload)
            self.message_port_pub(pmt.intern("pdus"), pdu)
        self.insert_tail(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class payload_sink(Block):
    """Takes the receiver's `frames`, and writes the good payloads when the flowgraph ends.

    It then fails if frames were bad or missing, or if there were none.
    """

    def __init__(self, path: str | Path) -> None:
        check_outputs([path])
        super().__init__("payload_sink")
        self._path = path
        self._received = Reassembly()
        self.frames_ok = self.frames_bad = 0
        self.listen("frames", self._add)

    def begin(self) -> None:
        check_outputs([self._path], self.files_read())

    def _add(self, message: Any) -> None:
        metadata, payload = read_pdu(message, "crc_ok", "sequence", "total", "start_sample")
        good = metadata.get("crc_ok", True)
        if good:
            metadata.setdefault("sequence", self.frames_ok)
        self.frames_ok, self.frames_bad = self.frames_ok + good, self.frames_bad + (not good)
        self._received.add(metadata, payload if good else None)

    def end(self) -> None:
        self.take_waiting_messages()
        if self.frames_ok and not self.error:
            write_file(self._path, self._received.data())
        if losses := self._received.losses():
            raise RunError(losses)
        if not self.frames_ok:
            raise RunError(f"no frame was received, so {self._path} is not written")
