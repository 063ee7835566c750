"""Promising structures from the base case's derivatives alone, to start a search from."""

from collections.abc import Callable

import numpy as np

from bridge.simulator import Failure, Sensitivities, Simulator, Solution
from flowsheets.arrays import Floats, Integers
from flowsheets.naming.expressions import Reader
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim.evaluation import margin
from optim.objectives import Scorer, aggregate
from optim.search.space import Space
from optim.structures.rules import Structure

_MOST_SCENARIOS = 32
_MOST_STRUCTURES = 30_000  # of one unit; a larger list is thinned evenly
_AT_ONCE = 32  # so that their readings fit the processor's cache
_SINGULAR = 1e-12  # determinant, with rows of unit length


def screen(space: Space, simulator: Simulator, count: int) -> list[tuple[Structure, ...]]:
    """The best `count` structures of the plant as described, on its linear model.

    Units are taken by turns, each trying all its structures with the others at their best so far.
    """
    study = space.study
    if not space.units or any(structures.listed is None for structures in space.units.values()):
        return []
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    sensitivities = base if isinstance(base, Failure) else simulator.sensitivities(base)
    if isinstance(base, Failure) or isinstance(sensitivities, Failure):
        return []
    with np.errstate(all="ignore"):
        model = LinearModel(study, base, sensitivities)
        rows = np.arange(len(study.flowsheet.specifications))
        best: dict[str, list[Structure]] = {}
        units = list(space.units)
        for unit in [*reversed(units), *units[1:]]:
            listed = space.units[unit].listed or []
            listed = listed[:: len(listed) // _MOST_STRUCTURES + 1]
            own = [spec.variable.owner == unit for spec in study.flowsheet.specifications]
            trials = np.tile(rows, (len(listed), 1))
            trials[:, own] = model.first_row[unit] + np.array(listed)
            scores = np.concatenate(
                [model.scores(trials[at : at + _AT_ONCE]) for at in range(0, len(trials), _AT_ONCE)]
            )
            order = np.argsort(scores, kind="stable")[:count]
            best[unit], rows = [listed[index] for index in order], trials[order[0]]
    return [tuple(best[unit][min(place, len(best[unit]) - 1)] for unit in units) for place in range(count)]


class LinearModel:
    """Any structure's response, from the response under the base case's specifications.

    With G the gains from those specifications and D the effects of the scenarios, holding the set h moves a
    variable y by D_y - G_y G_h^-1 D_h, and an error n in its sensors moves it by G_y G_h^-1 n.
    """

    def __init__(self, study: Study, base: Solution, sensitivities: Sensitivities) -> None:
        self._study = study
        scenarios = study.scenarios[:: len(study.scenarios) // (_MOST_SCENARIOS + 1) + 1]
        self._likelihoods = np.array([scenario.likelihood for scenario in scenarios])
        holdable = [variable for variable, _ in study.flowsheet.specifications]
        by_specification = [sensitivities.to_specification(variable) for variable in holdable]
        by_scenario = [sensitivities.to_scenario(scenario) for scenario in scenarios]
        self.first_row = {}  # of each unit's candidates, among what may be held
        for unit, control in study.control.items():
            self.first_row[unit] = len(holdable)
            holdable += control.candidates
        exists = [not study.flowsheet.why_unbuildable([variable]) for variable in holdable]

        def of_holdable(read: Reader) -> Floats:
            return np.array([read(v) if there else np.nan for v, there in zip(holdable, exists, strict=True)])

        def responses(slopes_of: Callable[[Reader], Floats]) -> tuple[Floats, Floats]:
            return np.array(list(map(slopes_of, by_specification))), np.array(
                list(map(slopes_of, by_scenario))
            )

        self._scorer = Scorer(study, base.read)
        self._readings = self._scorer.readings(base.read)
        self._gains, self._effects = responses(lambda slope: self._scorer.slopes(base.read, slope))
        self._held_gains, self._held_effects = responses(of_holdable)
        self._errors = np.array(list(map(study.sensor_bias.on, holdable, of_holdable(base.read))))
        self._margins = _margins(study, base.read)
        self._margin_gains, self._margin_effects = responses(
            lambda slope: (_margins(study, lambda v: base.read(v) + 1e-6 * slope(v)) - self._margins) / 1e-6
        )
        self._per_specification = 1 / np.maximum(
            np.nanmax(np.abs(self._gains * self._scorer.scales), axis=1), 1e-300
        )

    def scores(self, rows: Integers) -> Floats:
        """The objective of each structure, given as rows of what may be held; more if it breaks a limit."""
        gains = self._held_gains.T[rows] * self._per_specification
        lengths = np.linalg.norm(gains, axis=2, keepdims=True)
        is_regular = np.abs(np.linalg.det(np.nan_to_num(gains / lengths))) > _SINGULAR
        gains[~is_regular] = np.eye(rows.shape[1])
        by_held = np.linalg.inv(gains).transpose(0, 2, 1) * self._per_specification
        moves = -self._held_effects.T[rows].transpose(0, 2, 1) @ by_held
        values = self._scorer.by_scenario(self._readings + self._effects + moves @ self._gains)
        values += self._scorer.bias(self._errors[rows][:, :, None] * by_held @ self._gains)[:, None]
        totals = aggregate(self._study.objectives, self._study.aggregation, values, self._likelihoods)[0]
        outside = (
            (-self._margins - self._margin_effects - moves @ self._margin_gains).clip(0).sum(axis=(1, 2))
        )
        totals = np.where(outside > 1e-7, 1e100 * outside, totals)
        return np.where(is_regular & np.isfinite(totals), totals, np.inf)


def _margins(study: Study, read: Reader) -> Floats:
    margins = [
        margin(limit, limit.subject.evaluate(read), limit.bound.evaluate(read)) for limit in study.limits
    ]
    return np.hstack([np.empty(0), *margins])
