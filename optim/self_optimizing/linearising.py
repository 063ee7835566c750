"""From a plant at its optimum to the matrices of the local and global methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import qr

from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError
from flowsheets.flowsheet import Input
from flowsheets.scenarios import BASE, Change, Scenario, scenario_at
from flowsheets.self_optimizing import Measurement
from flowsheets.study import Study
from optim.self_optimizing.local import LocalModel
from optim.self_optimizing.operation import Form, NoAnswerError, Point
from optim.self_optimizing.optimum import NominalOptimum, slope_change

_NO_GAIN = 1e-7  # what is left of a gain, once the active constraints are held, by rounding alone
_ROUNDING = 1e-11  # a gain this small, beside the variable's own value, is none
_CANCELLED = 0.2  # the share of a disturbance's effect that is left once the inputs have moved optimally


def directions(study: Study) -> tuple[Scenario, ...]:
    """One scenario for each disturbance at its full size. Where sizes are not given, the listed scenarios."""
    if all(disturbance.size for disturbance in study.disturbances):
        return tuple(scenario_at(d.name, [d], [d.size], 1.0) for d in study.disturbances)
    return study.scenarios


def amounts(study: Study, scenarios: Sequence[Scenario]) -> Floats:
    """Each scenario as a sum of the `directions`: a row for each."""
    axes = directions(study)
    targets = sorted({target for axis in axes for target, _ in axis.changes})

    def moves(listed: Sequence[Scenario]) -> Floats:
        return np.array([_moves(scenario, targets, study.inputs) for scenario in listed]).T

    basis = moves(axes)
    sizes = np.abs(basis).max(axis=1, keepdims=True) + 1e-300
    return np.linalg.lstsq(basis / sizes, moves(scenarios) / sizes, rcond=None)[0].T


def _moves(scenario: Scenario, targets: Sequence[str], inputs: Mapping[str, Input]) -> list[float]:
    changes = dict(scenario.changes)
    moved = ((inputs[target].nominal[0], changes.get(target, Change())) for target in targets)
    return [nominal * (change.factor - 1) + change.shift for nominal, change in moved]


@dataclass(frozen=True, eq=False)
class Reduction:
    """The inputs that are left once the active constraints are held."""

    optimum: NominalOptimum
    inputs: tuple[Form, ...]

    @classmethod
    def of(cls, optimum: NominalOptimum) -> "Reduction":
        """Those that the study names, or the free specifications that the constraints need least."""
        point, settings = optimum.point, optimum.point.operation.settings
        normals = _unit_rows(point.gains(optimum.held))
        if settings.inputs:
            inputs = tuple(map(Form.of, settings.inputs))
            rows = np.vstack([normals, _unit_rows(point.gains(inputs))])
            if len(inputs) != optimum.freedom or np.linalg.cond(rows) > 1 / _NO_GAIN:
                raise StudyError(
                    f"The active constraints leave {optimum.freedom} input(s) free. List as many independent "
                    "ones under 'inputs', or remove 'inputs'.",
                    point.operation.study.locations.get("self_optimizing"),
                )
            return cls(optimum, inputs)
        order = qr(normals, pivoting=True)[2] if len(normals) else range(len(point.inputs))
        return cls(
            optimum, tuple(Form.of_variable(point.operation.free[at]) for at in sorted(order[len(normals) :]))
        )

    def basis(self, point: Point) -> Floats:
        """The move in the scaled free specifications for a unit move in each input."""
        rows = point.gains([*self.optimum.held, *self.inputs])
        return np.linalg.inv(rows) @ np.eye(len(rows))[:, len(self.optimum.active) :]

    def gains(self, point: Point, forms: Sequence[Form]) -> Floats:
        gains = point.gains(forms)
        gains[np.abs(gains).max(axis=1) < _ROUNDING * np.abs(point.values(forms))] = 0.0
        return _through(gains, self.basis(point))

    def drifts(self, forms: Sequence[Form]) -> Floats:
        """At the optimum, with a column for each of the `directions`."""
        direct = np.array([self.optimum.point.drifts(forms, axis) for axis in self._directions]).T
        gains = self.optimum.point.gains(forms)
        return _through(np.hstack([gains, direct]), np.vstack([self._corrections, np.eye(direct.shape[1])]))

    def local_model(self, measurements: Sequence[Measurement]) -> LocalModel:
        optimum, point = self.optimum, self.optimum.point
        forms = [Form.of(measurement.expression) for measurement in measurements]
        basis = self.basis(point)
        juu = basis.T @ optimum.hessian @ basis
        sizes = np.sqrt(np.abs(juu.diagonal())) + 1e-300
        if np.linalg.eigvalsh(juu / sizes / sizes[:, None])[0] < 1e-9:
            reason = "the cost does not rise in every direction from it; fix an input that does not matter"
            raise NoAnswerError("The nominal optimum is not strict", Failure(Cause.SINGULAR, reason))
        pairs = zip(self._directions, self._corrections.T, strict=True)
        turns = np.array([slope_change(optimum, partial(self._moved, *pair)) for pair in pairs]).T
        errors = [m.error.at(value) for m, value in zip(measurements, point.values(forms), strict=True)]
        gy, gyd = self.gains(point, forms), self.drifts(forms)
        return self._refined(LocalModel(juu, basis.T @ turns, gy, gyd, np.array(errors)), forms)

    def _refined(self, local: LocalModel, forms: Sequence[Form]) -> LocalModel:
        """Where F = Gyd - Gy Juu^-1 Jud is a small difference of large terms, it is measured directly.

        The plant is solved a little way along its optimal path, so that it does the cancelling itself.
        """
        basis, step = self.basis(self.optimum.point), 10 * self.optimum.point.operation.settings.step
        responses, jud, gyd = -np.linalg.solve(local.juu, local.jud), local.jud.copy(), local.gyd.copy()
        for at, (axis, correction) in enumerate(zip(self._directions, self._corrections.T, strict=True)):
            moving, response = gyd[:, at] != 0, responses[:, at]
            left = np.abs(local.optimal_change[moving, at] / gyd[moving, at])
            if not left.size or np.median(left) > _CANCELLED:
                continue
            ahead, behind = (self._moved(axis, correction + basis @ response, s) for s in (step, -step))
            if isinstance(ahead, Point) and isinstance(behind, Point):
                turn = self.optimum.lagrangian_slope(ahead) - self.optimum.lagrangian_slope(behind)
                jud[:, at] += basis.T @ turn / (2 * step)
                change = (ahead.values(forms) - behind.values(forms)) / (2 * step)
                gyd[moving, at] = (change - local.gy @ response)[moving]
        return replace(local, jud=jud, gyd=gyd)

    def _moved(self, axis: Scenario, inputs: Floats, step: float) -> Point | Failure:
        """This share of the way to a direction's scenario, with the same share of a move in the inputs."""
        point = self.optimum.point
        return point.operation.at(point.inputs + step * inputs, BASE.toward(axis, step), point)

    @property
    def _directions(self) -> tuple[Scenario, ...]:
        return directions(self.optimum.point.operation.study)

    @property
    def _corrections(self) -> Floats:
        """The moves that keep the constraints and the inputs where they are, in each direction."""
        point, kept = self.optimum.point, [*self.optimum.held, *self.inputs]
        drifts = np.array([point.drifts(kept, axis) for axis in self._directions]).T
        return -np.linalg.solve(point.gains(kept), drifts)


def _unit_rows(matrix: Floats) -> Floats:
    return matrix / (np.linalg.norm(matrix, axis=1, keepdims=True) + 1e-300)


def _through(gains: Floats, moves: Floats) -> Floats:
    """Their product, with an exact zero for a row that cancels."""
    product = gains @ moves
    sizes = np.outer(np.linalg.norm(gains, axis=1), np.linalg.norm(moves, axis=0))
    product[(np.abs(product) <= _NO_GAIN * sizes).all(axis=1)] = 0.0
    return product
