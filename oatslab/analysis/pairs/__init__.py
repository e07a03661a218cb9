"""From sums over pairs of antennas to each antenna's own value.

A transmission measurement gives only the sum of two antenna factors, gains or phase centers. The sum
is split by taking a lone pair as alike, by subtracting a known antenna, or by least squares over three
or more antennas.
"""

from oatslab.analysis.pairs.layout import PairSum
from oatslab.analysis.pairs.reference import reference_name, review_pairs, solve_pairs
from oatslab.analysis.pairs.solving import Solution, solve_against, standard_errors

__all__ = [
    "PairSum",
    "Solution",
    "reference_name",
    "review_pairs",
    "solve_against",
    "solve_pairs",
    "standard_errors",
]
