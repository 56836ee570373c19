# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the rows of the table in docs/hardware.md."""

import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import soundfile
from helpers import DIRUWB, finish, random_bytes, spawn
from listening_room import Room

PLACES = 10
FLAGS = {"audio": [], "handheld": ["--fec=1/2", "--frame-bytes=64"]}
FRAME_BYTES = {"audio": 128, "handheld": 64}
ROWS = [
    ("audio", Room(0.5, 0.5), ""),
    ("audio", Room(0.8, 2), ""),
    ("audio", Room(1.2, 0.5), ""),
    ("audio", Room(1.2, 2), ""),
    ("audio", Room(0.5, 1, snr_db=0), "Noise as loud as the sound"),
    ("audio", Room(0.5, 1, recorder_rate=16_000), "A recorder at 16 kS/s"),
    ("audio", Room(0.5, 1, clock_ppm=500), "A clock 500 ppm off"),
    ("audio", Room(0.5, 0.5, sway_m=0.01), "A sway of ±10 mm"),
    ("audio", Room(0.8, 2, sway_m=0.05), "A sway of ±50 mm"),
    ("handheld", Room(0.8, 2, sway_m=0.05), "A sway of ±50 mm"),
]


def whole_frames(link, room):
    heard = room.record(*soundfile.read(f"{link}.wav"))
    soundfile.write("heard.wav", heard[:, 0], room.recorder_rate, "PCM_16")
    return finish(spawn(*DIRUWB, "rx", "heard.wav", "--link", link, "--json"), 300).json[
        "frames_ok"
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for link, flags in FLAGS.items():
            Path("sent").write_bytes(random_bytes(2 * FRAME_BYTES[link]))
            tx = ["tx", "sent", "-o", f"{link}.wav", "--link", link, "--datatype=int16"]
            finish(spawn(*DIRUWB, *tx, *flags))
        for link, room, change in ROWS:
            whole = sum(whole_frames(link, replace(room, seed=place)) for place in range(PLACES))
            where = f"{room.rt60_s} s | {room.distance_m} m"
            print(f"| `{link}` | {where} | {change} | {whole} |", flush=True)
