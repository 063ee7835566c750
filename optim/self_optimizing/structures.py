"""What is held: the active constraints, and a measurement or a combination for each input that is left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from flowsheets.arrays import Floats
from flowsheets.naming.combinations import combine, formula, rounded, why_not_combinable
from flowsheets.naming.expressions import Call
from flowsheets.naming.variables import Variable
from flowsheets.self_optimizing import Measurement
from optim.self_optimizing.operation import Form, Point

SINGLE, INSTALLED = "single measurements", "installed"
_LONGEST_LABEL = 30


class Controlled(NamedTuple):
    """A weighted sum of measurements, at its setpoint in SI."""

    terms: tuple[tuple[Measurement, float], ...]
    setpoint: float

    @classmethod
    def at(cls, reference: Point, terms: Sequence[tuple[Measurement, float]]) -> "Controlled":
        return cls(tuple(terms), float(reference.values([cls(tuple(terms), 0.0).form()])[0]))

    @property
    def unit(self) -> str:
        return self.terms[0][0].unit

    @property
    def name(self) -> str:
        """Inside its unit's block."""

        def written(measurement: Measurement) -> str:
            name, expression = measurement.name, measurement.expression
            if isinstance(expression.root, Call) and not name.isidentifier() and len(self.terms) > 1:
                return f"({name})"
            return name if measurement.unit == self.unit else expression.text

        return formula((written(measurement), weight) for measurement, weight in self.terms)

    @property
    def variable(self) -> Variable | None:
        """It as one variable of the plant, unless it has formulas or terms that cannot be combined."""
        parts = [(m.expression.root, w) for m, w in self.terms if isinstance(m.expression.root, Variable)]
        if len(parts) < len(self.terms) or why_not_combinable([part for part, _ in parts]):
            return None
        return parts[0][0] if len(parts) == 1 and parts[0][1] == 1 else combine(parts)

    def form(self, errors: Mapping[Measurement, float] | None = None) -> Form:
        """Zero when the loop is satisfied, if these measurements read too high by these amounts."""
        misread = sum(weight * errors.get(m, 0.0) for m, weight in self.terms) if errors else 0.0
        return Form(tuple((m.expression, weight) for m, weight in self.terms), self.setpoint - misread)


@dataclass(frozen=True)
class Structure:
    controlled: tuple[Controlled, ...]
    active: tuple[int, ...]  # the constraints that are held at their limits
    method: str = SINGLE

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        return tuple(dict.fromkeys(measurement for held in self.controlled for measurement, _ in held.terms))

    @property
    def name(self) -> str:
        """With the units' names only if the variables are of several."""
        has_units = len(self.hold) > 1
        names = (f"{held.unit}.{held.name}" if has_units else held.name for held in self.controlled)
        between = "; " if any(len(held.terms) > 1 for held in self.controlled) else ", "
        return between.join(names) or "the active constraints only"

    @property
    def label(self) -> str:
        """Its name, or how it was made if that is long."""
        if len(self.name) <= _LONGEST_LABEL or self.method in (SINGLE, INSTALLED):
            return self.name
        return f"{self.method} of {', '.join(measurement.name for measurement in self.measurements)}"

    @property
    def hold(self) -> dict[str, list[str]]:
        """The self-optimizing variables by unit."""
        units = dict.fromkeys(held.unit for held in self.controlled)
        return {unit: [held.name for held in self.controlled if held.unit == unit] for unit in units}

    def matrix(self, measurements: Sequence[Measurement]) -> Floats:
        """H, with a column for each of these."""
        weights = [dict(held.terms) for held in self.controlled]
        return np.array([[row.get(measurement, 0.0) for measurement in measurements] for row in weights])


def singles(measurements: Sequence[Measurement], reference: Point, active: tuple[int, ...]) -> Structure:
    return Structure(tuple(Controlled.at(reference, [(m, 1.0)]) for m in measurements), active)


def combined(
    h: Floats,
    measurements: Sequence[Measurement],
    sizes: Floats,
    reference: Point,
    offsets: Floats | None = None,
) -> tuple[Controlled, ...]:
    """H y, held `offsets` above its value at `reference`. `sizes` says how much each measurement varies.

    Any left multiple of H controls alike, so the one is taken in which each row leads with a measurement of
    its own, at weight 1.
    """
    leaders = np.sort(qr(h * sizes, pivoting=True)[2][: len(h)])
    weights = np.linalg.solve(h[:, leaders], h)
    weights[:, leaders] = np.eye(len(h))
    shifts = np.zeros(len(h)) if offsets is None else np.linalg.solve(h[:, leaders], offsets)
    controlled = []
    for leader, row, shift in zip(leaders, weights, shifts.tolist(), strict=True):
        used = np.flatnonzero(np.abs(row) * sizes > 1e-9 * sizes[leader])
        order = (int(leader), *(int(at) for at in used if at != leader))
        held = Controlled.at(reference, [(measurements[at], rounded(row[at])) for at in order])
        controlled.append(held._replace(setpoint=held.setpoint + shift))
    return tuple(controlled)
