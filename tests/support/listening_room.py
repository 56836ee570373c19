# SPDX-License-Identifier: GPL-3.0-or-later
"""A loudspeaker, a room and a microphone. It shares no code with the product."""

from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

SOUND_M_S = 343
ROOM_M = np.array([5.2, 4.1, 2.7])


@dataclass
class Room:
    """Both ends stand on a desk, and neither favours a direction."""

    rt60_s: float = 0.5
    distance_m: float = 0.5
    snr_db: float = 20  # of all the sound that arrives against pink noise above 50 Hz, with hum
    clock_ppm: float = 50
    recorder_rate: int = 44_100
    speaker_hz: tuple = (500, 10_000)  # as of a laptop
    sway_m: float = 0  # the way of the sound grows and shrinks by this much, every three seconds
    seed: int = 0

    def record(self, played, rate):
        """What a stereo recorder hears, from 0.7 s before the sound until 1 s after it."""
        random = np.random.default_rng(self.seed)
        speaker = random.uniform([1, 1, 0.8], [2.5, 3, 1.1])
        sound = np.pad(self._loudspeaker(played, rate), (int(0.7 * rate), int(rate)))
        tracks = []
        for aside_m in (-0.02, 0.02):
            microphone = speaker + np.array([self.distance_m, aside_m, 0.03])
            response = self.response(speaker, microphone, rate)
            heard = self._sampled(signal.oaconvolve(sound, response)[: len(sound)], rate)
            level = np.sqrt(np.sum(heard**2) / (len(played) / rate * self.recorder_rate))
            tracks.append(heard + level * 10 ** (-self.snr_db / 20) * self._noise(heard, random))
        return 0.3 * np.transpose(tracks) / np.abs(tracks).max()

    def response(self, speaker, microphone, rate):
        """The speaker's images in the six walls, which lose 60 dB in `rt60_s`."""
        reach_m = SOUND_M_S * self.rt60_s * 0.75 + self.distance_m  # the rest is 45 dB down
        squares = 0
        for side, source, target in zip(ROOM_M, speaker, microphone, strict=True):
            most = reach_m // (2 * side) + 1
            walls = 2 * side * np.arange(-most, most + 1)
            squares = np.add.outer(
                squares, (np.append(walls + source, walls - source) - target) ** 2
            )
        paths_m = np.sqrt(squares[squares < reach_m**2])
        seconds = paths_m / SOUND_M_S
        signs = np.random.default_rng(self.seed).choice([-1, 1], len(paths_m))  # walls scatter
        amplitudes = signs * 10 ** (-3 * seconds / self.rt60_s) / paths_m
        fine = np.bincount(np.rint(4 * rate * seconds).astype(int), amplitudes)
        return signal.resample_poly(fine, 1, 4)

    def _loudspeaker(self, played, rate):
        """It is driven so hard that a full-scale peak is a quarter too low."""
        band = signal.butter(3, self.speaker_hz, "bandpass", fs=rate, output="sos")
        return signal.sosfilt(band, np.tanh(np.clip(played, -1, 1)))

    def _sampled(self, heard, rate):
        fine_rate = 4 * self.recorder_rate
        band = signal.firwin(129, 0.225, window=("kaiser", 7))
        fine = np.convolve(signal.resample_poly(heard, fine_rate, int(rate)), band, "same")
        times = np.arange(len(fine) // 4 - 200) / self.recorder_rate / (1 + 1e-6 * self.clock_ppm)
        times += self.sway_m / SOUND_M_S * np.sin(2 * np.pi * times / 3)
        return CubicSpline(np.arange(len(fine)), fine)(times * fine_rate)

    def _noise(self, like, random):
        hertz = np.fft.rfftfreq(len(like), 1 / self.recorder_rate)
        white = np.fft.rfft(random.standard_normal(len(like)))
        pink = np.fft.irfft(white * (hertz > 50) / np.sqrt(hertz + 1), len(like))
        hum = np.sin(2 * np.pi * 100 * np.arange(len(like)) / self.recorder_rate)
        return pink / pink.std() + 0.5 * hum
