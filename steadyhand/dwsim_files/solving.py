"""Solving all that can be solved of a DWSIM file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import Location, StudyError
from flowsheets.measures.quantities import Kind, shown_number
from flowsheets.naming.parser import Parser
from flowsheets.naming.variables import Variable
from flowsheets.reading.dwsim_file import document_for, file_columns
from flowsheets.reading.entry import entry_of
from flowsheets.reading.files import Files
from flowsheets.reading.study import read_study
from flowsheets.reading.text import read_bytes
from flowsheets.study import Study
from steadyhand.report.blocks import Block, Cell, Notice, Table
from steadyhand.report.solution import solution_blocks
from steadyhand.results import SolveResult

UNSUPPORTED = "unsupported"


class FileResult(SolveResult):
    """The trains of a file, each solved on its own. It has converged if every supported column has."""

    def __init__(
        self,
        source: str,
        parts: Sequence[SolveResult],
        unsupported: Mapping[str, str],
        notices: Sequence[str],
    ) -> None:
        self._source, self._parts = source, parts
        self._solved = [part for part in parts if part.converged]
        worst = next((part for part in (*(p for p in parts if not p.converged), *parts)), None)
        self.converged = bool(parts) and len(self._solved) == len(parts)
        self.status = worst.status if worst else UNSUPPORTED
        self.reason = worst.reason if worst else "the embedded engine supports none of its columns"
        self.warnings = list(dict.fromkeys((*notices, *(text for part in parts for text in part.warnings))))
        self._columns: dict[str, dict[str, Any]] = {}
        self._streams: dict[str, Any] = {}
        for part in parts:
            self._add(part)
        self._columns |= {tag: {"status": UNSUPPORTED, "reason": why} for tag, why in unsupported.items()}

    def __repr__(self) -> str:
        return f"<{self._source}: {self.status} {self.reason}".rstrip() + ">"

    def value(self, expression: str) -> Any:
        """A variable of any column that was solved, or an expression of such variables."""
        solution = self._solution()
        return (
            Parser(solution.variables, self._solved[0]._study.definitions)
            .expression(expression)
            .evaluate(solution.read)
        )

    def to_json(self) -> dict[str, Any]:
        outcome = {
            "converged": self.converged,
            "engine": "embedded",
            "status": self.status,
            "reason": self.reason,
        }
        return outcome | {"columns": self._columns, "streams": self._streams, "warnings": self.warnings}

    @property
    def _blocks(self) -> list[Block]:
        solved = {tag: column for tag, column in self._columns.items() if "T" in column}
        blocks: list[Block] = [
            f"{self._source}: {len(solved)} of {len(self._columns)} columns converged on the embedded engine."
        ]
        if self._solved:
            solution = self._solution()
            blocks += solution_blocks(replace(self._solved[0]._study, variables=solution.variables), solution)
        rows = [row for tag, column in solved.items() if "stored" in column for row in _rows(tag, column)]
        if rows:
            blocks.append(
                Table(
                    "Beside the results stored in the file",
                    ["column", "", "here", "stored", "difference"],
                    rows,
                )
            )
        failed = (
            f"'{tag}': {c['status']}. {c['reason'].removeprefix(f'{tag}: ')}"
            for tag, c in self._columns.items()
            if tag not in solved
        )
        return [*blocks, *map(Notice, (*failed, *self.warnings))]

    def _add(self, part: SolveResult) -> None:
        from steadyhand.dwsim_files.comparison import explain_difference, stored_json  # it loads numba

        plant, data = part._study.flowsheet, part.to_json()
        assert isinstance(plant, DwsimPlant)
        self._streams |= data["streams"]
        self.warnings += [f"A limit is broken: {violation.text}." for violation in part._outcome.violations]
        for tag, column in data["columns"].items():
            self._columns[tag] = column
            if tag in plant.stored:
                column["stored"] = stored_json(plant.stored[tag], column)
                difference = explain_difference(plant, tag, column) if "T" in column else None
                self.warnings += [difference] if difference else []

    def _solution(self) -> Any:
        if not self._solved:
            raise RuntimeError(f"There is no solution ({self.status}): {self.reason}")
        columns = {tag: column for tag, column in self._columns.items() if "T" in column}
        return _Joined(self._solved, {"columns": columns, "streams": self._streams})


class _Joined:
    """Several trains' solutions as one."""

    def __init__(self, parts: Sequence[SolveResult], data: dict[str, Any]) -> None:
        self._data = data
        self._owners = {name: part for part in parts for name in part._study.variables}
        self.variables = {name: part._study.variables[name] for name, part in self._owners.items()}

    def read(self, variable: Variable) -> Any:
        return self._owners[variable.name]._solution().read(variable)

    def to_json(self) -> dict[str, Any]:
        return self._data


def beside_stored(result: SolveResult) -> SolveResult:
    """With the results that the file stores, if it is of a file's columns on the embedded engine."""
    study = result._study
    is_of_file = isinstance(study.flowsheet, DwsimPlant) and study.engine == "embedded"
    return FileResult(study.name, [result], {}, ()) if is_of_file else result


def solve_file(path: Path, solve: Callable[[Study], SolveResult]) -> FileResult:
    """If a train fails, each of its columns is solved alone from its stored feeds."""
    data = read_bytes(path)
    columns = file_columns(data, path.name)
    if not columns.tags:
        raise StudyError(
            "The file has no rigorous column. Use `--engine dwsim` to solve its other units.",
            Location(str(path)),
        )

    def solved(tags: list[str]) -> SolveResult:
        document = document_for(path)
        document.value["flowsheet"] = entry_of({"file": path.name, "columns": tags}, document.location)
        study = read_study(document, Files(path.parent, {path.name: data}), name=path.stem)
        return solve(replace(study, flowsheet=columns.plant(tags)))

    parts: list[SolveResult] = []
    for train in columns.trains():
        whole = solved(train)
        parts += [whole] if whole.converged or len(train) == 1 else [solved([tag]) for tag in train]
    plants = [plant for part in parts if isinstance(plant := part._study.flowsheet, DwsimPlant)]
    return FileResult(path.name, parts, columns.unsupported, columns.notices(plants))


def _rows(tag: str, ours: dict[str, Any]) -> list[list[Cell]]:
    stored = ours["stored"]
    worst = max(range(len(ours["T"])), key=lambda at: abs(ours["T"][at] - stored["T"][at]))
    rows: list[list[Cell]] = []
    for at, label in (
        {worst: f"stage {worst + 1}, the furthest off"} | {0: "top", len(ours["T"]) - 1: "bottom"}
    ).items():
        here, there = (f"{shown_number(side['T'][at], Kind.TEMPERATURE):.2f} degC" for side in (ours, stored))
        rows.append(["", label, here, there, f"{ours['T'][at] - stored['T'][at]:+.2f} K"])
    rows.sort(key=lambda row: str(row[1]), reverse=True)  # top, stage, bottom
    for end in (end for end in ("condenser", "reboiler") if stored[f"{end}_duty"]):
        here, there = (f"{shown_number(side[f'{end}_duty'], Kind.POWER):.1f} kW" for side in (ours, stored))
        rows.append(
            ["", end, here, there, f"{100 * (ours[f'{end}_duty'] / stored[f'{end}_duty'] - 1):+.2f} %"]
        )
    rows[0][0] = tag
    return rows
