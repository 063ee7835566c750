"""One column's part in one solve of a flowsheet, by the native route or the plug-in."""

from typing import Any

import numpy as np

from bridge.audit import audit
from bridge.column_recovery import solve_column
from bridge.columns import ColumnSolution
from bridge.dwsim.corrections import stage_properties
from bridge.dwsim.inside import hook
from bridge.dwsim.inside.column import read_profile, reset_solver, write_estimates, write_specifications
from bridge.dwsim.inside.packages import DwsimPackage
from bridge.dwsim.inside.sheet import Sheet
from bridge.dwsim.native import has_native_model, native_form
from bridge.dwsim.plug_in import TOLERANCE, PlugInColumn
from bridge.dwsim.task import Profile
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification

_BUBBLE_PASSES = 12


class NativeRun:
    """DWSIM's own specifications and solver."""

    failure: Failure | None = None

    def __init__(
        self,
        sheet: Sheet,
        layout: ColumnLayout,
        specifications: tuple[Specification, ...],
        solver: str,
        start: Profile | None,
    ) -> None:
        self._sheet, self.layout, self._specifications = sheet, layout, specifications
        self._unit, form = sheet.objects[layout.column.name], native_form(layout.column, specifications)
        assert form is not None
        self._solver = solver
        reset_solver(self._unit)
        hook.attach_own(self._unit, solver)
        write_specifications(sheet, layout.column, form, [compound.name for compound in layout.compounds])
        if start:
            write_estimates(self._unit, layout, start)
            self._unit.AutoUpdateInitialEstimates = True  # for the next pass round a recycle

    def hand_over(self, solved: Profile) -> None:
        """Leave the column as a user needs it: with a built-in solver, and the answer as its estimates."""
        reset_solver(self._unit)
        self._unit.SolvingMethodName = self._solver
        write_estimates(self._unit, self.layout, solved)

    def result(self) -> Profile | Failure:
        """DWSIM's word that it converged counts for nothing: the audit decides."""
        layout, name = self.layout, self.layout.column.name
        profile = read_profile(self._unit, layout, inlets_of(self._sheet, layout))
        if profile is None:
            return Failure(Cause.NOT_CONVERGED, "DWSIM left no results", name)
        _, outputs, x, y = profile[:4]
        package = DwsimPackage(self._sheet.flowsheet, self._unit.PropertyPackage)
        for _ in range(_BUBBLE_PASSES if layout.column.condenser == "total" else 0):
            # A total condenser has no vapour, so a solver may leave anything there. Find its first bubble.
            y[0] = x[0] * np.exp(package.ln_k(outputs[:1], layout.pressures[:1], x[:1], y[:1])[0])
            y[0] /= y[0].sum()
        properties = stage_properties(package, outputs[layout.temperatures], layout.pressures, x, y)
        for port, j, is_vapor in zip(
            layout.column.ports, layout.port_stages, layout.port_is_vapor, strict=False
        ):
            enthalpy = (properties.h_vapor if is_vapor else properties.h_liquid)[j]
            outputs[layout.ports[port]][-1] = outputs[layout.flows[port]].sum() * enthalpy
        problem = audit(profile.on(layout), properties, self._specifications, TOLERANCE)
        if problem or min(outputs[index] for index in layout.duties.values()) < -1.0:
            reason = f"DWSIM's answer failed the audit: {problem or 'a duty has the wrong sign'}"
            return Failure(Cause.NOT_CONVERGED, reason, name)
        return profile


class PlugInRun:
    """Our stage solver, called by DWSIM: once, or once for each pass round a recycle."""

    def __init__(
        self,
        sheet: Sheet,
        solver: PlugInColumn,
        specifications: tuple[Specification, ...],
        start: Profile | None,
    ) -> None:
        self._sheet, self._solver, self._specifications, self._start = sheet, solver, specifications, start
        self.layout = solver.layout
        self._last: ColumnSolution | None = None
        self.failure: Failure | None = None
        unit: Any = sheet.objects[solver.layout.column.name]
        reset_solver(unit, is_balanced=has_native_model(solver.layout.column))
        hook.attach(unit, self._solve)

    def result(self) -> Profile | Failure:
        if self._last is None:
            return Failure(Cause.NOT_CONVERGED, "DWSIM did not solve it", self.layout.column.name)
        start = self._start
        # A start that already is the answer stays the very same, so that its slopes need no second fitting.
        if (
            start
            and start.unknowns is not None
            and np.array_equal(start.inlets, self._last.inlets)
            and all(self.layout.read(v, start.outputs) == value for v, value in self._specifications)
        ):
            return start
        return self._solver.profile_of(self._last)

    def _solve(self) -> tuple[ColumnSolution, Floats] | None:
        solver, inlets = self._solver, inlets_of(self._sheet, self.layout)
        if not (np.isfinite(inlets).all() and inlets[:, :-1].sum() > 0):
            self.failure = Failure(Cause.INFEASIBLE, "nothing reaches it", solver.layout.column.name)
            return None
        start = self._last or (solver.resume(self._start) if self._start else None)
        found = solve_column(solver, self._specifications, inlets, start)
        if isinstance(found, Failure):
            self.failure = found
            return None
        self._last = found
        return found, solver.properties(found).ln_k


def inlets_of(sheet: Sheet, layout: ColumnLayout) -> Floats:
    return np.array([sheet.read_stream(name).flows for name, _ in layout.column.feeds])
