"""The audit of what DWSIM solved by itself, from the streams alone."""

from collections.abc import Mapping

import numpy as np

from bridge.columns import Inlet
from bridge.dwsim.inside.sheet import Sheet, kind_of
from bridge.dwsim.task import Profile
from bridge.embedded.stages import HEAT_SCALE
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout

_TOLERANCE = 1e-4  # DWSIM's own, for a flash
_REACTOR_TOLERANCE = 2e-3  # molar masses are rounded, so a reaction does not quite conserve mass
_MAY_REACT = ("React", "CapeOpen", "Electroly", "FuelCell")
_MAY_DO_ANYTHING = ("CustomUO", "ExcelUO", "Flowsheet")


def audit_units(
    sheet: Sheet, streams: Mapping[str, Inlet], grams: Floats, skipped: set[str]
) -> Failure | None:
    """Every unit was calculated and conserves mass, and each compound too unless it may react."""
    for tag, stream in streams.items():
        if not (
            np.isfinite(stream.flows).all() and stream.flows[:-1].min() >= -1e-9 * stream.flows[:-1].sum()
        ):
            return _rejected("a flow is negative or no number", tag)
    for tag, item in sheet.objects.items():
        kind = kind_of(item)
        if tag in streams or tag in skipped or not item.GraphicObject.Active or kind in _MAY_DO_ANYTHING:
            continue
        entering, leaving = (
            [streams[name].flows[:-1] * grams for name in sheet.neighbours(item, side) if name in streams]
            for side in (True, False)
        )
        if not (entering and leaving):
            continue
        if not (item.Calculated or item.GraphicObject.Calculated):
            return _rejected("DWSIM did not calculate it", tag)
        surplus, total = np.sum(entering, axis=0) - np.sum(leaving, axis=0), np.sum(entering)
        may_react = any(word in kind for word in _MAY_REACT)
        error = abs(surplus.sum()) if may_react else np.abs(surplus).max()
        if error > (_REACTOR_TOLERANCE if may_react else _TOLERANCE) * total + 1e-9:
            return _rejected(f"its material balance is off by {error / max(total, error):.1e}", tag)
    return None


def audit_products(layout: ColumnLayout, profile: Profile, streams: Mapping[str, Inlet]) -> Failure | None:
    """What DWSIM passed downstream is what the audited column gave."""
    total = profile.inlets[:, :-1].sum()
    for product in layout.column.products:
        error = np.abs(streams[product.stream].flows - profile.outputs[layout.ports[product.port]]) / total
        if not max(error[:-1].max(), error[-1] / HEAT_SCALE / 10) <= _TOLERANCE:
            return _rejected(f"'{product.stream}' is not what the column gave", layout.column.name)
    return None


def _rejected(problem: str, unit: str) -> Failure:
    return Failure(Cause.NOT_CONVERGED, f"DWSIM's answer failed the audit: {problem}", unit)
