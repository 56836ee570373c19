# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts of errors, and the interval that they support."""

from dataclasses import dataclass
from operator import add

from ..model.arrays import Array

# In multipath a rare draw has about this error rate, however strong the signal.
BAD_DRAW_RATE = 0.1
# A rate over random channels is in doubt with fewer draws, or if fewer hold its errors.
ENOUGH_DRAWS, ENOUGH_ERRING_DRAWS = 30, 10


def are_few_draws(draws: int, errors: float, squares: float) -> bool:
    """From the sum of the draws' errors, and that of their squares."""
    erring = errors**2 / max(1, squares)  # as many equal draws vary alike
    return bool(draws < ENOUGH_DRAWS or erring < ENOUGH_ERRING_DRAWS)


@dataclass
class Tally:
    """Raw counts. A cluster is a unit that is independent of the others: a draw, or a block."""

    bits: int = 0
    errors: int = 0
    blocks: int = 0
    block_errors: int = 0
    missed: int = 0  # frames that were not found, or whose header was bad
    scs_fallbacks: int = 0
    clusters: int = 0
    cluster_squares: int = 0  # the sum of their errors squared
    worst_cluster: int = 0
    random_draws: int = 0  # the clusters that are draws; none if the channels are fixed

    @classmethod
    def of_blocks(
        cls, errors: Array, block_bits: int, missed: int = 0, fallbacks: int = 0
    ) -> "Tally":
        """From the errors in each block."""
        count, wrong = len(errors), list(map(int, errors[errors > 0]))
        spread = count, sum(each * each for each in wrong), max(wrong, default=0)
        return cls(count * block_bits, sum(wrong), count, len(wrong), missed, fallbacks, *spread)

    def __add__(self, other: "Tally") -> "Tally":
        total = Tally(*map(add, vars(self).values(), vars(other).values()))
        total.worst_cluster = max(self.worst_cluster, other.worst_cluster)
        return total

    def as_one_cluster(self) -> "Tally":
        one = Tally(*vars(self).values())
        one.clusters = one.random_draws = 1
        one.cluster_squares, one.worst_cluster = self.errors**2, self.errors
        return one

    @property
    def few_draws(self) -> bool:
        """Whether the rate rests on too few random draws to be more than a rough figure."""
        draws = self.random_draws
        return draws > 0 and are_few_draws(draws, self.errors, self.cluster_squares)

    def is_within(self, ber: float) -> bool:
        """Whether it has counted, and no more than that error rate."""
        return self.bits > 0 and self.errors <= ber * self.bits

    def interval(self) -> tuple[float, float]:
        """A 95 % interval for the bit error rate.

        The total is taken as gamma-distributed, with the variance that the clusters show. A few
        bad draws hold most errors and a sample tends to lack the worst, so the upper end allows
        for one more like the worst seen, or for a bad draw if none was seen. On fixed channels
        and without errors this is the Poisson bound, 3.69 / bits.
        """
        from scipy.special import gammaincinv, ndtri, stdtrit  # slow to import

        n, total = self.clusters, self.errors
        if n < 2:
            return 0.0, 1.0
        variance = (self.cluster_squares - total**2 / n) * n / (n - 1)
        variance = max(variance * (stdtrit(n - 1, 0.975) / ndtri(0.975)) ** 2, total / 2)

        def quantile(p: float, mean: float, variance: float) -> float:
            return float(gammaincinv(mean**2 / variance, p) * variance / mean / self.bits)

        unseen = max(1, self.worst_cluster, BAD_DRAW_RATE * self.bits / n * bool(self.random_draws))
        low = quantile(0.025, total, variance) if total else 0.0
        return low, min(1.0, quantile(0.975, total + unseen, variance + unseen**2))
