# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the rows of the table in docs/audio.md."""

import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import soundfile
from helpers import DIRUWB, finish, random_bytes, spawn
from listening_room import Room

PLACES = 10
ROWS = [
    (Room(0.5, 0.5), ""),
    (Room(0.8, 2), ""),
    (Room(1.2, 0.5), ""),
    (Room(1.2, 2), ""),
    (Room(0.5, 1, snr_db=0), "Noise as loud as the sound"),
    (Room(0.5, 1, recorder_rate=16_000), "A recorder at 16 kS/s"),
    (Room(0.5, 0.5, sway_m=0.002), "The distance sways by ±2 mm"),
    (Room(0.5, 0.5, sway_m=0.01), "The distance sways by ±10 mm"),
]


def whole_frames(room):
    heard = room.record(*soundfile.read("played.wav"))
    soundfile.write("heard.wav", heard[:, 0], room.recorder_rate, "PCM_16")
    return finish(spawn(*DIRUWB, "rx", "heard.wav", "--link=audio", "--json"), 300).json[
        "frames_ok"
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("sent").write_bytes(random_bytes(256))
        finish(spawn(*DIRUWB, "tx", "sent", "-o", "played.wav", "--link=audio", "--datatype=int16"))
        for room, change in ROWS:
            whole = sum(whole_frames(replace(room, seed=place)) for place in range(PLACES))
            print(f"| {room.rt60_s} s | {room.distance_m} m | {change} | {whole} |", flush=True)
