"""The leading patterns in the members' values, and the variance that smoothing takes out of them."""

from dataclasses import dataclass

import numpy as np

from ...common import Floats

PATTERNS = 12
MOST_STRETCH = 1.5


def leading_patterns(values: Floats) -> Floats:
    """(points, patterns): orthonormal scores, at most one for every four points."""
    anomalies = values - values.mean(axis=0)
    variances, vectors = np.linalg.eigh(anomalies @ anomalies.T)
    count = min(PATTERNS, len(values) // 4, int((variances > 1e-10 * variances[-1]).sum()))
    return vectors[:, len(values) - count :]


@dataclass(frozen=True, eq=False)
class Restoration:
    """One nugget serves all patterns, so it damps the smoothest too much, and a total's spread would come out low.

    The left-out predictions show by how much. A pattern is stretched back as far as its skill warrants, and the
    variance that is still missing is counted as noise.
    """

    patterns: Floats
    stretch: Floats
    """For each pattern, the factor less 1."""
    missing: Floats
    """The variance of each pattern's scores that neither predictions nor their errors hold."""

    @classmethod
    def of(cls, patterns: Floats, left_out: Floats) -> "Restoration":
        predicted = left_out @ patterns
        predicted -= predicted.mean(axis=0)
        slope = (predicted * patterns).sum(axis=0) / (predicted**2).sum(axis=0)
        skill = np.maximum(1 - ((patterns - predicted) ** 2).sum(axis=0), 0)
        stretch = skill * (np.clip(slope, 1, MOST_STRETCH) - 1)
        predicted *= 1 + stretch
        return cls(patterns, stretch, np.maximum(2 * (predicted * (patterns - predicted)).mean(axis=0), 0))

    def stretched(self, weights: Floats) -> Floats:
        return weights + (weights @ self.patterns * self.stretch) @ self.patterns.T

    @property
    def noise_rows(self) -> Floats:
        """(patterns, points): weightings whose products make up the missing variance."""
        return (self.patterns * np.sqrt(self.missing)).T
