"""Our result for a column beside the one that its file stores, and why they differ where they do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.embedded.mixture import mixture_of
from bridge.embedded.properties import phase_properties
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.dwsim_file.notices import differ_in_package
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.dwsim_file.stored import StoredColumn
from flowsheets.reading.dwsim_file import file_columns
from flowsheets.scenarios import BASE

_CLOSE_TEMPERATURE = 0.5  # K
_CLOSE_DUTY = 0.02  # of the larger duty
_CLOSE_K = 0.002  # relative; the file's six digits allow a tenth of this
_DUTIES = ("condenser_duty", "reboiler_duty")


def stored_json(stored: StoredColumn, ours: dict[str, Any]) -> dict[str, Any]:
    """The `stored` key of a column; `ours` is the rest of it, solved or not."""
    data: dict[str, Any] = {"T": list(stored.temperatures)} | {key: getattr(stored, key) for key in _DUTIES}
    if "T" in ours:
        data["largest_T_difference"] = _temperature_gap(stored, ours)
    return data


def explain_difference(plant: DwsimPlant, tag: str, ours: dict[str, Any]) -> str | None:
    """None if the two results agree."""
    stored = plant.stored[tag]
    gap = _temperature_gap(stored, ours)
    duty_gap = max(abs(ours[key] - getattr(stored, key)) for key in _DUTIES)
    duty_gap /= max(stored.condenser_duty, stored.reboiler_duty) or np.inf
    if gap <= _CLOSE_TEMPERATURE and duty_gap <= _CLOSE_DUTY:
        return None
    causes = (
        " ".join(_causes(plant, tag, gap))
        or "No cause was found. The file may have been changed since it was last solved."
    )
    return (
        f"'{tag}' differs from its stored result by up to {gap:.2f} K, and {100 * duty_gap:.1f} % in duty. "
        f"{causes}"
    )


def _temperature_gap(stored: StoredColumn, ours: dict[str, Any]) -> float:
    return float(np.max(np.abs(np.subtract(ours["T"], stored.temperatures))))


def _causes(plant: DwsimPlant, tag: str, gap: float) -> Iterator[str]:
    stored = plant.stored[tag]
    closure, mismatch = _check_k_values(plant, tag)
    if closure > _CLOSE_K:
        yield f"The stored one is not converged: its K x adds up to 1 only within {closure:.2g}."
    if mismatch > max(_CLOSE_K, 10 * closure):
        yield (
            f"The stored K-values differ by up to {100 * mismatch:.1f} % from what the file's parameters "
            f"give. "
            "Either it was loosely converged, or the DWSIM that saved it had another form of the model."
        )
    columns = file_columns(plant.data, plant.source)
    alone, by_tag = columns.plant([tag]), {found.tag: found for found in columns.file.objects.values()}
    if any(differ_in_package(columns.file, by_tag[feed], by_tag[tag]) for feed in alone.feeds):
        yield "DWSIM took its feed's enthalpy from another property package."
    fed = np.sum([feed.flows for feed in alone.feeds.values()], axis=0)
    left = np.array([stored.products.get(name, 0.0) for name in alone.compound_names])
    shares = np.divide(left, fed, out=np.ones_like(fed), where=fed > 0)
    for feed in list(alone.feeds.values()):
        alone = alone.with_feed(replace(feed, flows=tuple(shares * feed.flows)))  # type: ignore[assignment]
    solution = open_simulator("embedded", alone).solve({}, alone.specifications, BASE)
    if not isinstance(solution, Failure):
        balanced = _temperature_gap(stored, solution.to_json()["columns"][tag])
        if balanced < 0.7 * gap:
            yield (
                f"It is sensitive to its feed, which the stored products miss by "
                f"{np.abs(left - fed).max():.2g} mol/s "
                f"of a compound. Fed what they add up to, it agrees within {balanced:.2g} K."
            )


def _check_k_values(plant: DwsimPlant, tag: str) -> tuple[float, float]:
    """At the stored states: how far K x is from adding up to 1, and how far our K is from the stored K."""
    stored, names = plant.stored[tag], plant.compound_names
    if not all(name in stored.k_values for name in names):
        return 0.0, 0.0
    x, y, k = (
        np.array([rows[name] for name in names]).T.copy() for rows in (stored.x, stored.y, stored.k_values)
    )
    state = np.array(stored.temperatures), plant.columns[tag].pressures()
    mixture, in_liquid, in_vapor, enthalpy = (
        mixture_of(plant),
        np.empty_like(x),
        np.empty_like(x),
        np.empty(len(x)),
    )
    phase_properties(mixture, False, *state, x, in_liquid, enthalpy)
    phase_properties(mixture, True, *state, y, in_vapor, enthalpy)
    with np.errstate(all="ignore"):
        mismatch = np.abs(np.exp(in_liquid - in_vapor) / k - 1)[np.maximum(x, y) > 1e-6]
    return float(np.abs(np.sum(k * x, axis=1) - 1).max()), float(
        mismatch[np.isfinite(mismatch)].max(initial=0.0)
    )
