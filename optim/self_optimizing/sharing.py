"""Trying structures on a run's workers, which get plain data and return JSON.

This process takes the same route when it works alone, so the number of workers cannot change a result.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from bridge.simulator import Cause, Failure, Simulator
from flowsheets.arrays import Floats
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study
from optim.self_optimizing.losses import Bench, Losses, Outcome
from optim.self_optimizing.operation import Operation, Point
from optim.self_optimizing.optimum import NominalOptimum
from optim.self_optimizing.structures import Structure
from optim.workers.tasks import Each


class Request(NamedTuple):
    bench: Bench
    structure: Structure
    is_relaxed: bool = False
    has_errors: bool = True

    def losses(self) -> Losses:
        return self.bench.losses(self.structure, is_relaxed=self.is_relaxed, has_errors=self.has_errors)


class _Parcel(NamedTuple):
    """A request with the optimum's inputs in place of its solution, which need not pickle."""

    inputs: tuple[float, ...]
    active: tuple[int, ...]
    derivatives: tuple[Floats, Floats, Floats]
    least: Sequence[tuple[Scenario, float]]
    structure: Structure
    is_relaxed: bool
    has_errors: bool


def shared_losses(requests: Sequence[Request], each: Each) -> list[Losses]:
    """Their outcomes have no points."""
    parcels = {}
    for number, (bench, structure, is_relaxed, has_errors) in enumerate(requests):
        optimum = bench.optimum
        derivatives = (optimum.multipliers, optimum.hessian, optimum.convex_hessian)
        inputs = tuple(optimum.point.inputs.tolist())
        parcels[f"{number} {structure.name}"] = _Parcel(
            inputs, optimum.active, derivatives, bench.least, structure, is_relaxed, has_errors
        )
    results = each("losses", _losses_json, parcels)
    return [_losses_from(results[key], parcel) for key, parcel in parcels.items()]


@lru_cache(maxsize=1)
def _point_at(study: Study, simulator: Simulator, inputs: tuple[float, ...]) -> Point | Failure:
    operation = Operation(study, simulator)
    return operation.at(np.array(inputs), BASE, operation.base)


def _losses_json(study: Study, simulator: Simulator, parcel: _Parcel) -> dict[str, Any]:
    point = _point_at(study, cast(Hashable, simulator), parcel.inputs)
    if isinstance(point, Failure):
        losses = _failed(parcel, point)
    else:
        bench = Bench(NominalOptimum(point, parcel.active, *parcel.derivatives), parcel.least)
        losses = Request(bench, parcel.structure, parcel.is_relaxed, parcel.has_errors).losses()
    listed = {key: getattr(losses, key) for key in ("scenarios", "errors")}
    rows = {key: [o._replace(point=None)._asdict() for o in outcomes] for key, outcomes in listed.items()}
    return rows | {"mean": losses.mean}


def _losses_from(data: Mapping[str, Any] | None, parcel: _Parcel) -> Losses:
    if data is None:
        return _failed(parcel, Failure(Cause.CRASHED, "its worker died"))
    scenarios, errors = (tuple(Outcome(**row) for row in data[key]) for key in ("scenarios", "errors"))
    return Losses(scenarios, errors, data["mean"])


def _failed(parcel: _Parcel, failure: Failure) -> Losses:
    outcomes = (
        Outcome(scenario.name, str(failure.cause), reason=str(failure)) for scenario, _ in parcel.least
    )
    return Losses(tuple(outcomes), (), None)
