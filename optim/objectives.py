"""The score of a candidate, from what its objectives' terms do over the scenarios.

The forms are those of Sharifzadeh (2012, chapter 4), who names the quantities and gives no formulas.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression, Reader
from flowsheets.study import Objective, Study

_IN_KELVIN = (Kind.TEMPERATURE, Kind.TEMPERATURE_DIFFERENCE)


class Scorer:
    """Scores vectors of readings: one for each term, or for each stage of a term that is a profile.

    Arrays may have leading axes, for many structures at once.
    """

    def __init__(self, study: Study, base: Reader) -> None:
        self._terms = [term for objective in study.objectives for term in objective.terms]
        ends = [0]
        targets: list[float] = []
        scales: list[float] = []
        for objective in study.objectives:
            for term, target in zip(objective.terms, objective.targets, strict=True):
                values = np.atleast_1d(term.evaluate(base)).tolist()
                if objective.form in ("minimize", "maximize"):
                    targets.append(0.0)
                    scales.append(1.0 if objective.form == "minimize" else -1.0)
                    continue
                targets += values if target is None else [target] * len(values)
                is_kelvin = term.kind in _IN_KELVIN and objective.form == "steady"
                percent = -100.0 if objective.form == "loss" else 100.0
                scales += [
                    1.0 if is_kelvin else percent / abs(t) if t else np.nan for t in targets[len(scales) :]
                ]
            ends.append(len(targets))
        self._targets, self.scales = np.array(targets), np.array(scales)
        self._firsts, self._counts = np.array(ends[:-1], dtype=int), np.diff(ends)
        self._is_steady = np.repeat(
            [objective.form == "steady" for objective in study.objectives], self._counts
        )

    def readings(self, read: Reader) -> Floats:
        return self._gather(lambda term: term.evaluate(read))

    def slopes(self, read: Reader, slope: Reader) -> Floats:
        return self._gather(lambda term: term.change(read, slope))

    def by_scenario(self, readings: Floats) -> Floats:
        """From [..., scenario, reading] to each objective's value, [..., scenario, objective]."""
        deviations = (readings - self._targets) * self.scales
        return self._means(np.where(self._is_steady, np.abs(deviations), deviations))

    def bias(self, shifts: Floats) -> Floats:
        """What sensor errors add to each objective, from the shift that each causes, [..., sensor, reading].

        Errors are independent and of either sign. So they add as a root sum of squares to a `steady` term,
        and to first order add nothing to the mean of any other.
        """
        spread = np.sqrt((shifts**2).sum(axis=-2)) * np.abs(self.scales)
        return self._means(np.where(self._is_steady, spread, 0.0))

    def _means(self, by_reading: Floats) -> Floats:
        """Over each objective's readings."""
        return np.add.reduceat(by_reading, self._firsts, axis=-1) / self._counts

    def _gather(self, value_of: Callable[[Expression], Any]) -> Floats:
        gathered: list[float] = []
        for term in self._terms:
            value = value_of(term)
            gathered += value.tolist() if isinstance(value, np.ndarray) and value.ndim else [value]
        return np.array(gathered)


def aggregate(
    objectives: Sequence[Objective], aggregation: str, values: Floats, likelihoods: Floats
) -> tuple[Floats, Floats]:
    """The total, and each objective's unweighted mean, from values by [..., scenario, objective].

    sum:  J = sum_s L_s sum_w weight_w value_sw
    goal: J = sum_s L_s (mean_w + max_w) of weight_w value_sw, equation (4-1)
    """
    shares = likelihoods / likelihoods.sum()
    means = shares @ values
    ignores_gain = np.array([o.form == "loss" and not o.count_gain for o in objectives], dtype=bool)
    gains = np.where(ignores_gain, np.minimum(means, 0.0), 0.0)
    weights = np.array([objective.weight for objective in objectives])
    if aggregation == "sum" or not objectives:
        return (means - gains) @ weights, means - gains
    weighted = (values - gains[..., None, :]) * weights
    return (weighted.mean(axis=-1) + weighted.max(axis=-1)) @ shares, means - gains
