# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's draw in parts, each of which has one direction against a movement."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .channels import Channel, ChannelSet, Measured, PathModel, TappedDelayLine, random_stream
from .link import Link

PATH_DIRECTIONS = 32  # around a circle; more paths share them
ECHO_COSINES = np.linspace(-7 / 8, 7 / 8, 8)  # of a measured response: even, as over a sphere
SLICE_M = 0.343  # of such a response has one direction. Sound takes 1 ms for it
DIRECT_SLICES = 2.5  # beyond its peak still belong to the direct path


class Part(NamedTuple):
    cosine: float  # of its angle to the movement; the first path's is 1
    values: Array  # taps; those of all parts add up to the draw's


def split(channel: Channel, link: Link, seed: int, index: int, wave_m_per_s: float) -> list[Part]:
    """The parts of `channel.draw(link, seed, index)`."""
    values, random = channel.draw(link, seed, index).values, random_stream(seed, 11, index)
    while isinstance(channel, ChannelSet):
        channel = channel.members[index % len(channel.members)]
    if isinstance(channel, Measured):
        channel = channel.as_paths(link) or channel
    # A model that makes its own taps may do anything with its paths.
    if isinstance(channel, PathModel) and type(channel).taps is PathModel.taps:
        return _of_paths(channel, link, channel.draw_paths(seed, index), values, random)
    if isinstance(channel, TappedDelayLine):
        cosines = _path_cosines(len(values), random)
    else:
        low_hz, high_hz = link.band_hz
        slice_s = max(SLICE_M / wave_m_per_s, 1 / (high_hz - low_hz))  # finer would split a pulse
        cosines = _slice_cosines(values, max(1, round(slice_s * link.sample_rate)), random)
    return [Part(float(c), values * (cosines == c)) for c in np.unique(cosines[values != 0])]


def _path_cosines(count: int, random: np.random.Generator) -> Array:
    """For paths in the order of their delays. Each echo's angle is uniform, as Clarke has it."""
    turns = (random.permutation(PATH_DIRECTIONS) + random.random()) / PATH_DIRECTIONS
    return np.append(1, np.cos(2 * np.pi * turns)[random.permutation(count - 1) % PATH_DIRECTIONS])


def _of_paths(
    model: PathModel,
    link: Link,
    paths: tuple[Array, Array],
    values: Array,
    random: np.random.Generator,
) -> list[Part]:
    delays_ns, gains = map(np.asarray, paths)
    rank = np.argsort(np.argsort(delays_ns, kind="stable"))
    cosines, gains = _path_cosines(len(gains), random)[rank], gains / np.abs(gains).max()
    parts = {
        c: model._placed(link, delays_ns, gains * (cosines == c))[0] for c in np.unique(cosines)
    }
    scale = np.linalg.norm(values) / np.linalg.norm(sum(parts.values()))
    return [Part(float(c), (scale * parts[c]).astype(link.dtype)) for c in parts]


def _slice_cosines(values: Array, slice_samples: int, random: np.random.Generator) -> Array:
    """For each tap of a response whose paths are not known."""
    taps = np.arange(len(values))
    of_slices = random.choice(ECHO_COSINES, len(values) // slice_samples + 1)
    is_direct = taps < np.argmax(np.abs(values)) + DIRECT_SLICES * slice_samples
    return np.where(is_direct, 1.0, of_slices[taps // slice_samples])
