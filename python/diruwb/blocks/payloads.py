# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as PDUs, and back."""

import sys
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from threading import Event, Thread
from typing import Any

import pmt

from ..errors import InputError, RunError, whole_number
from ..files.output import check_outputs, is_stream
from ..files.payloads.sink import PayloadWriter
from ..files.payloads.source import PayloadFile
from ..files.process import STANDARD_INPUT, input_path
from .console import Console
from .pdus import make_pdu, plain_values, read_pdu
from .runtime.base import Block, messages_waiting
from .runtime.internals import discard_messages

_sending: set["payload_source"] = set()


class payload_source(Block):
    """Sends a file as numbered PDUs, and then ends the flowgraph.

    A message port cannot say that it is full. So this block watches the queues of the blocks that
    it sends to, and stays at most 128 PDUs ahead of the slowest. A file of any size therefore takes
    little memory.

    Message output:
        pdus: The pieces of the file, for a `transmitter`. The metadata holds `sequence`, `total`
            and `file_id`.

    Args:
        path: The file to send, or "-" for standard input.
        frame_bytes: The bytes in each PDU, 1 to 4,096. The last may have fewer.

    Attributes:
        frames: How many PDUs the file takes.
    """

    _AHEAD = 128  # PDUs
    _LOOK_SECONDS = 0.004

    def __init__(self, path: str | Path, frame_bytes: int = 128) -> None:
        self._payloads = PayloadFile(path, frame_bytes)
        super().__init__("payload_source")
        self.input_files = [input_path(path)]
        self.frames = self._payloads.frames
        self._of_file = {"total": self.frames, "file_id": self._payloads.file_id}
        self.message_port_register_out(pmt.intern("pdus"))
        self._halt = Event()
        self._sender: Thread | None = None

    def summary(self) -> str:
        """What it sends, in words such as "the 300 bytes of a.txt in 3 frames"."""
        (path,) = self.input_files
        name = "standard input" if path == STANDARD_INPUT else path
        frames = f"{self.frames} frame{'s' * (self.frames != 1)}"
        return f"the {self._payloads.size} bytes of {name} in {frames}"

    def begin(self) -> None:
        self._unsent: Iterator[tuple[int, bytes]] = enumerate(self._payloads)
        self.resume()

    def resume(self) -> None:
        self.reader_ids = {reader.block.unique_id() for reader in self.subscribers()}
        _sending.add(self)
        self._halt.clear()
        self._sender = Thread(target=self._send, daemon=True)
        self._sender.start()

    def pause(self) -> None:
        self._halt.set()
        if self._sender:
            self._sender.join()
        _sending.discard(self)

    def end(self) -> None:
        self.pause()
        for reader in self.subscribers():
            if reader.stream_ended():  # too early, and its next run must not begin with these
                discard_messages(reader.block, reader.port)

    def _send(self) -> None:
        # Until all blocks have started, readers look as they did in the last run. The scheduler
        # takes a block's messages only after that, so one that says nothing shows the moment.
        self.finish(False)
        if not self._wait_while(self.is_finish_waiting):
            return
        with self.guarded():
            if not self._wait_while(self._send_some):
                return
        _sending.discard(self)
        # A reader ends with the first of its senders, so those that share one end together.
        if self._wait_while(lambda: any(self.reader_ids & s.reader_ids for s in _sending.copy())):
            self.finish()

    def _wait_while(self, condition: Callable[[], bool]) -> bool:
        """False if the block is interrupted first."""
        while condition():
            if self._halt.wait(self._LOOK_SECONDS):
                return False
        return True

    def _send_some(self) -> bool:
        """Fills the queues. False if there is no more to send, or nobody left to read it."""
        while not self._halt.is_set():
            readers = [reader for reader in self.subscribers() if reader.reads()]
            if not readers:
                return False
            room = self._AHEAD - max(messages_waiting(r.block, r.port) for r in readers)
            if room < self._AHEAD // 2:
                break
            batch = list(islice(self._unsent, room))
            for sequence, payload in batch:
                pdu = make_pdu({"sequence": sequence} | self._of_file, payload)
                self.gateway.publish("pdus", pdu)
            if len(batch) < room:
                return False
        return True


def _checked_metadata(metadata: dict[str, Any]) -> dict[str, Any]:
    """What the sink needs to know of a frame. One that does not say otherwise is good."""
    keys = ("crc_ok", "status", "sequence", "total", "length", "start_sample", "file_id")
    frame = {"crc_ok": True, "total": 0, "file_id": 0, "link_number": 1}
    frame |= plain_values(metadata, *keys, "link_number")
    if frame["crc_ok"] not in (True, False):
        raise InputError("its crc_ok is neither true nor false")
    frame["total"] = total = whole_number("total", frame["total"], 0, sys.maxsize)
    frame["file_id"] = whole_number("file_id", frame["file_id"])
    if "sequence" in frame:
        most = (total or sys.maxsize) - 1
        frame["sequence"] = whole_number("sequence", frame["sequence"], 0, most)
    return frame


class payload_sink(Block):
    """Writes the payloads of good frames to a file, in the order of their numbers.

    The file gets its name when the flowgraph ends or is locked. At the end the block fails if
    frames were bad or missing, if a file does not match its identity, or if there were no frames.

    Message input:
        frames: The port `frames` of a `receiver`. A bare u8vector or a string is a good payload
            too. Any other message is dropped with a warning.

    Args:
        path: The file to write, or "-" for standard output.
        link_number: Whose frames it takes from a receiver with `other_links`, counted from 1.

    Attributes:
        frames_ok: How many good frames it has got.
        frames_bad: How many bad ones.
        dropped: How many messages it has refused.
    """

    def __init__(self, path: str | Path, link_number: int = 1) -> None:
        check_outputs([path])
        self._link_number = whole_number("link_number", link_number, 1)
        super().__init__("payload_sink")
        self._path = path
        self._console = Console(path)
        self.listen("frames", self._add)
        self._forget()

    def report(self) -> None:
        """Prints what has arrived, once the flowgraph has ended. That never gets into the file."""
        files = self._writer.received.files
        if self.error or not files:
            verdict = "The file has not arrived whole."
        else:
            is_proved = all(file.matches_identity() for file in files)
            verdict = (
                "Its hash shows the file to be whole." if is_proved else "None is known to be lost."
            )
            verdict += f" Wrote {sum(file.size for file in files)} bytes to {self._path}."
        self._console.print(f"Frames received: {self.frames_ok} good, {self.frames_bad} bad.")
        self._console.print(verdict)

    def _forget(self) -> None:
        self._writer = PayloadWriter(self._path)
        self.frames_ok = self.frames_bad = self.dropped = 0

    def begin(self) -> None:
        self._forget()
        check_outputs([self._path], self.files_read())

    def _add(self, message: Any) -> None:
        metadata, payload = read_pdu(message)
        frame = _checked_metadata(metadata)
        if frame["link_number"] != self._link_number:
            return
        if frame["crc_ok"]:
            frame.setdefault("sequence", self.frames_ok)
            self.frames_ok += 1
        else:
            self.frames_bad += 1
        self._writer.add(frame, payload if frame["crc_ok"] else None)

    def pause(self) -> None:
        if not is_stream(self._path):  # which could not take back what it got
            self._write()

    def end(self) -> None:
        self._write()
        if losses := self._writer.received.losses():
            raise RunError(losses)
        if not self.frames_ok:
            raise RunError(f"no frame was received, so {self._path} is not written")

    def _write(self) -> None:
        self.take_waiting_messages()
        if self.error:
            self._writer.discard()
        self._writer.save()
