"""The service in a worker: one flowsheet, solved again and again from a known state."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.inside import hook
from bridge.dwsim.inside.balances import audit_products, audit_units
from bridge.dwsim.inside.building import build, topology
from bridge.dwsim.inside.column import read_profile, write_shape
from bridge.dwsim.inside.describing import describe
from bridge.dwsim.inside.driving import NativeRun, PlugInRun, inlets_of
from bridge.dwsim.inside.loading import load, load_unchanged
from bridge.dwsim.inside.packages import DwsimPackage, as_in_dwsim
from bridge.dwsim.inside.properties import check_kept, read_properties, write_property
from bridge.dwsim.inside.sheet import Sheet, kind_of
from bridge.dwsim.plug_in import PlugInColumn
from bridge.dwsim.replay import Replay
from bridge.dwsim.task import PLUG_IN, Profile, Snapshot, Task
from bridge.memo import Memo
from bridge.simulator import Cause, Failure
from flowsheets.columns.column import Column
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant import Plant
from flowsheets.design import with_design
from flowsheets.dwsim_file.document import STREAMS, DwsimFile, open_file
from flowsheets.errors import StudyError
from flowsheets.scenarios import Change


class Session:
    def __init__(self, automation: Any, flowsheet: Plant) -> None:
        self._automation, self._flowsheet = automation, flowsheet
        self._drawings: Memo[Sheet] = Memo(4)
        self._plug_ins: Memo[tuple[PlugInColumn, DwsimPackage]] = Memo(16)
        self._stored: dict[str, Profile] = {}
        self._reusable: Sheet | None = None
        self._last: Sheet | None = None
        self._runs: dict[str, NativeRun | PlugInRun] = {}

    def version(self) -> str:
        return str(self._automation.GetVersion()).removeprefix("DWSIM version ").partition(" ")[0]

    def describe(self, data: bytes, source: str) -> FileFlowsheet:
        return describe(self._automation, open_file(data, source))

    def checkup(self) -> float:
        """The CPU time that DWSIM's solver takes over one stream."""
        return min(self._time_solves() for _ in range(3))

    def solve(self, task: Task) -> Snapshot | Failure:
        plant = task.replay or with_design(self._flowsheet, task.design)
        sheet = self._last = self._sheet(plant)
        feeds = [task.scenario.applied_to(feed, plant.compound_names) for feed in plant.feeds.values()]
        if empty := next((feed.name for feed in feeds if not sum(feed.flows) > 0), None):
            return Failure(Cause.INFEASIBLE, "the feed has no flow", empty)
        if isinstance(self._flowsheet, FileFlowsheet) and sheet is not self._reusable:
            feeds = [feed for feed in feeds if feed != self._flowsheet.feeds[feed.name]]
        for feed in feeds:
            sheet.write_feed(feed)
        offered, written = (
            (plant.offered, _written(plant, task)) if isinstance(plant, FileFlowsheet) else ({}, {})
        )
        for name, value in written.items():
            write_property(sheet, name, offered[name], value)
        for recycle in sheet.of_kind("Recycle").values() if task.start else ():
            for tag in sheet.neighbours(recycle, is_upstream=False):
                if task.start and tag in task.start.streams:
                    sheet.write_guess(tag, task.start.streams[tag])
        hook.detach_all()
        runs = self._runs = {
            name: self._prepare(sheet, plant, column, task) for name, column in plant.columns.items()
        }
        failure = sheet.solve()
        if hook.faults:
            raise hook.faults.pop()
        if failure:
            return next((run.failure for run in runs.values() if run.failure), failure)
        for name, value in written.items():
            check_kept(sheet, name, offered[name], value)
        if undone := next((feed.name for feed in feeds if not sheet.kept_feed(feed)), None):
            raise StudyError(
                f"The feed '{undone}' cannot be written: DWSIM sets it again in each solve. In DWSIM, remove "
                "the Spec block, Adjust block or spreadsheet cell that does so."
            )
        snapshot = self._audited(sheet, plant, runs, task)
        if isinstance(snapshot, Failure):
            return snapshot
        return snapshot._replace(properties=read_properties(sheet, offered))

    def export(self, task: Task) -> bytes | Failure:
        """The solved flowsheet as a .dwxmz file, once a copy loaded from that has solved as it stands."""
        result = self.solve(task)
        if isinstance(result, Failure):
            return result
        for name, run in self._runs.items():
            assert isinstance(run, NativeRun)
            run.hand_over(result.columns[name])
        assert self._last is not None
        contents = self._last.saved()
        return load_unchanged(self._automation, open_file(contents, "the saved file")).solve() or contents

    @cached_property
    def _file(self) -> DwsimFile:
        assert isinstance(self._flowsheet, FileFlowsheet)
        return open_file(self._flowsheet.data, self._flowsheet.source)

    @cached_property
    def _lone_stream(self) -> Sheet:
        flowsheet = self._automation.CreateFlowsheet()
        flowsheet.AddCompound("Water")
        flowsheet.CreateAndAddPropertyPackage("Raoult's Law")
        sheet = Sheet(self._automation, flowsheet)
        sheet.add("MaterialStream", "water", 0, 0)
        return sheet

    def _time_solves(self) -> float:
        sheet, started, count = self._lone_stream, time.process_time(), 0
        while (spent := time.process_time() - started) < 0.03:  # Windows counts in steps of 16 ms
            sheet.solve()
            count += 1
        return spent / count

    def _sheet(self, plant: Plant) -> Sheet:
        """Streams and modelled columns are written in full each time. Any other unit may remember its last
        solve, so a file that has one is loaded afresh.
        """
        if isinstance(plant, Replay):
            return build(self._automation, plant)
        if not isinstance(self._flowsheet, FileFlowsheet):
            return self._drawings.get(topology(plant), partial(build, self._automation, plant))
        if self._reusable:
            return self._reusable
        sheet, saved = load(self._automation, self._file), self._flowsheet
        for name, column in saved.columns.items() if self._last is None else ():
            layout = ColumnLayout(column, saved.compounds)
            profile = read_profile(sheet.objects[name], layout, inlets_of(sheet, layout))
            if profile and _is_usable(profile, layout):
                self._stored[name] = profile
        if all(tag in saved.columns or kind_of(item) in STREAMS for tag, item in sheet.objects.items()):
            self._reusable = sheet
        return sheet

    def _prepare(self, sheet: Sheet, plant: Plant, column: Column, task: Task) -> NativeRun | PlugInRun:
        name, unit = column.name, sheet.objects[column.name]
        column = replace(column, specifications=())
        write_shape(sheet, column)
        own = tuple(spec for spec in task.specifications if spec.variable.owner == name)
        start = task.start.columns[name] if task.start else None
        stored = self._stored.get(name)
        saved = self._flowsheet.columns[name]
        if (column.stages, column.feeds, column.products) != (saved.stages, saved.feeds, saved.products):
            stored = None
        if task.solvers[name] != PLUG_IN:
            return NativeRun(
                sheet, ColumnLayout(column, plant.compounds), own, task.solvers[name], start or stored
            )

        def new_plug_in() -> tuple[PlugInColumn, DwsimPackage]:
            package = DwsimPackage(sheet.flowsheet, unit.PropertyPackage)
            local = (
                replace(plant, thermo=package.nearest_model)
                if isinstance(plant, FileFlowsheet)
                else as_in_dwsim(plant)
            )
            return PlugInColumn(local, column, package, stored), package

        solver, package = self._plug_ins.get((plant.thermo, column), new_plug_in)
        package.bind(sheet.flowsheet, unit.PropertyPackage)
        return PlugInRun(sheet, solver, own, start)

    def _audited(
        self, sheet: Sheet, plant: Plant, runs: Mapping[str, NativeRun | PlugInRun], task: Task
    ) -> Snapshot | Failure:
        active = (
            tag for tag, stream in sheet.of_kind("MaterialStream").items() if stream.GraphicObject.Active
        )
        streams = {tag: sheet.read_stream(tag) for tag in active}
        profiles = {}
        for name, run in runs.items():
            profile = run.result()
            if isinstance(profile, Failure):
                return profile
            if failure := audit_products(run.layout, profile, streams):
                return failure
            profiles[name] = profile
        grams = np.array([compound.molar_mass for compound in plant.compounds])
        failure = audit_units(sheet, streams, grams, set(runs))
        known = (
            *(plant.streams if isinstance(plant, FileFlowsheet | Replay) else plant.feeds),
            *plant.products,
        )
        return failure or Snapshot({tag: streams[tag] for tag in known}, profiles, task.solvers, np.zeros(0))


def _written(plant: FileFlowsheet, task: Task) -> dict[str, float]:
    """The design's values of properties, as the scenario changes them."""
    changes = {
        name: change
        for name, change in task.scenario.changes
        if name in plant.offered and plant.offered[name].is_input
    }
    found = {}
    for name in (*plant.written, *changes):
        factor, shift = changes.get(name, Change())
        found[name] = plant.written.get(name, plant.offered[name].saved) * factor + shift
    return found


def _is_usable(profile: Profile, layout: ColumnLayout) -> bool:
    """A file may hold the remains of a solve that failed."""
    outputs = profile.outputs
    flows = [outputs[layout.flows[port]].sum() for port in layout.flows]
    positive = (*outputs[layout.temperatures], *outputs[layout.liquid], *outputs[layout.vapor][1:], *flows)
    return bool(
        np.isfinite(outputs).all() and min(positive) > 0 and min(profile.x.min(), profile.y.min()) >= 0
    )
