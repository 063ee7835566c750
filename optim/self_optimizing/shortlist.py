"""The structures that the local and the global methods put forward."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError
from flowsheets.self_optimizing import GlobalSettings, Measurement
from optim.self_optimizing.global_design import METHODS, GlobalProblem, Slopes, best_subset, design
from optim.self_optimizing.linearising import Reduction
from optim.self_optimizing.local import LocalModel
from optim.self_optimizing.losses import Trial
from optim.self_optimizing.operation import Form, NoAnswerError, Point
from optim.self_optimizing.optimiser import Minimum, Program
from optim.self_optimizing.optimum import active_at
from optim.self_optimizing.structures import Structure, combined, singles
from optim.self_optimizing.subsets import best_subsets


class GlobalDesign(NamedTuple):
    method: str
    measurements: tuple[Measurement, ...]
    h: Floats | None = None  # None if the method found none that keeps the constraints
    average_loss: float | None = None
    structure: Structure | None = None


class Screen:
    """Every measurement that the study names, around the nominal optimum."""

    def __init__(self, trial: Trial, others: Sequence[Measurement] = ()) -> None:
        """`others` are measurements beside the section's own."""
        self._trial, self._reference = trial, trial.optimum.reference
        self._settings, self._optimum = trial.operation.settings, trial.optimum
        groups = (*self._settings.also, *getattr(self._settings.global_design, "subsets", ()), others)
        listed = (*self._settings.candidates, *(measurement for group in groups for measurement in group))
        self.measurements = tuple(dict.fromkeys(listed))
        self.reduction = Reduction.of(self._optimum)
        self.local = self.reduction.local_model(self.measurements)
        self._forms = [Form.of(measurement.expression) for measurement in self.measurements]
        self.nominal = self._optimum.point.values(self._forms)
        optima = np.array([minimum.point.values(self._forms) for _, minimum in trial.minima])
        self.variation = np.abs(optima - self.nominal).max(axis=0)
        least_errors = self.local.spread[:, self.local.jud.shape[1] :].diagonal()
        self.spans = self.variation + least_errors

    def rows(self, measurements: Sequence[Measurement]) -> list[int]:
        return [self.measurements.index(measurement) for measurement in measurements]

    def by_maximum_gain(self) -> list[tuple[Measurement, ...]]:
        """The best sets of single measurements by the maximum gain rule."""
        count, local = len(self._settings.candidates), self._candidates
        found = best_subsets(
            local.gains, np.diag(self.spans[:count]), len(local.juu), self._settings.shortlist, "worst"
        )
        return [self._named(rows) for _, rows in found]

    def single_structures(self) -> list[Structure]:
        """The best by exact local loss and by maximum gain, and those that the study asks for."""
        local, freedom = self._candidates, self._optimum.freedom
        best = best_subsets(local.gains, local.spread, freedom, self._settings.shortlist, "average")
        for group in self._settings.also:
            if len(group) != freedom:
                raise self._refusal(
                    f"each set under 'also' needs {freedom}, not {len(group)}. Correct the set"
                )
        sets = (*(self._named(rows) for _, rows in best), *self.by_maximum_gain(), *self._settings.also)
        distinct = {frozenset(group): group for group in sets}
        return [singles(group, self._reference, self._optimum.active) for group in distinct.values()]

    def combination_structures(self) -> Iterator[Structure]:
        """For the best subset of each size: its best combination, and its two null-space ones."""
        for size in self._settings.combinations:
            self._check_size(size, "combinations")
            for _, rows in best_subsets(self._candidates.gains, self._candidates.spread, size, 1, "average"):
                part = self.local.of(rows)
                matrices = {
                    "optimal combination": part.optimal_combination(),
                    "extended null space": part.extended_null_space(),
                    "null space": part.null_space(),
                }
                for method, h in matrices.items():
                    if h is not None and part.loss_matrix(h) is not None:
                        controlled = combined(h, self._named(rows), self._sizes(part), self._reference)
                        yield Structure(controlled, self._optimum.active, method)

    def global_problem(self) -> GlobalProblem:
        optimum, constraints = self._optimum, self._trial.operation.constraints
        limits = [form for at, form in enumerate(constraints) if at not in optimum.active]

        def slopes(points: Sequence[Point]) -> Slopes:
            forms, count = [*self._forms, *limits], len(self._forms)
            values = np.array([point.values(forms) for point in points])
            gains = np.array([self.reduction.gains(point, forms) for point in points])
            return Slopes(values[:, :count], gains[:, :count], values[:, count:], gains[:, count:])

        points, program = [], Program(optimum.held, ())
        for scenario, minimum in self._trial.minima:
            is_same = active_at(minimum) == optimum.active
            found = minimum if is_same else program.minimise(scenario, minimum.point, minimum.hessian)
            if not isinstance(found, Minimum):
                step = f"Global design needs the optimum of '{scenario.name}' without its inactive limits"
                raise NoAnswerError(step, found)
            points.append(found.point)
        drifts = self.reduction.drifts(limits).reshape(len(limits), self.local.jud.shape[1])
        return GlobalProblem(
            self.local, slopes([optimum.point]), drifts, slopes(points), self._trial.likelihoods
        )

    def global_designs(self, settings: GlobalSettings) -> list[GlobalDesign]:
        """Each method on each subset. A size stands for its best subset, by Method 2 if limits count."""
        problem = self.global_problem()
        subsets = [tuple(self.rows(group)) for group in settings.subsets]
        for size in (*settings.sizes, *map(len, subsets)):
            self._check_size(size, "global")
        candidates = problem.of(range(len(self._settings.candidates)))
        for size in settings.sizes:
            rows = best_subset(candidates, size, min(max(settings.methods), 2))
            if rows is None:
                reason = f"no {size} candidates keep the constraints in every scenario; try a larger size"
                raise NoAnswerError("There is no global design", Failure(Cause.INFEASIBLE, reason))
            subsets.append(rows)
        distinct = {frozenset(rows): rows for rows in reversed(subsets)}
        return [
            self._global_design(problem.of(rows), rows, method)
            for rows in sorted(distinct.values(), key=subsets.index)
            for method in settings.methods
        ]

    def _global_design(self, part: GlobalProblem, rows: Sequence[int], method: int) -> GlobalDesign:
        h, measurements = design(part, method), self._named(rows)
        if h is None:
            return GlobalDesign(METHODS[method], measurements)
        offsets = -h[:, 0] - h[:, 1:] @ self.nominal[list(rows)]
        controlled = combined(h[:, 1:], measurements, self._sizes(part.local), self._optimum.point, offsets)
        structure = Structure(controlled, self._optimum.active, f"global {METHODS[method]}")
        return GlobalDesign(METHODS[method], measurements, h, part.average_loss(h), structure)

    @property
    def _candidates(self) -> LocalModel:
        return self.local.of(range(len(self._settings.candidates)))

    def _named(self, rows: Sequence[int]) -> tuple[Measurement, ...]:
        return tuple(self.measurements[row] for row in rows)

    def _sizes(self, part: LocalModel) -> Floats:
        return np.linalg.norm(part.spread, axis=1)

    def _check_size(self, size: int, key: str) -> None:
        if size < self._optimum.freedom:
            raise self._refusal(f"{size} measurement(s) under '{key}' are too few. Give more")

    def _refusal(self, problem: str) -> StudyError:
        return StudyError(
            f"The active constraints leave {self._optimum.freedom} variable(s) to choose, so {problem}.",
            self._trial.operation.study.locations.get("self_optimizing"),
        )
