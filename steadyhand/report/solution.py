"""One steady state, in an engineer's units."""

from collections.abc import Mapping, Sequence
from typing import Any

from bridge.simulator import Solution
from flowsheets.measures.quantities import Kind, show, shown_number
from flowsheets.naming.variables import Variable
from flowsheets.processes.process import Process
from flowsheets.study import Study
from optim.evaluation import Outcome
from steadyhand.report.blocks import Block, Cell, Notice, Table
from steadyhand.report.economics import economics_blocks
from steadyhand.report.reactions import conversion_blocks

_MAIN_COMPOUNDS = 3
_MOST_COMPOUNDS = 8  # more than this would not fit across a page or a terminal


def shown(variable: Variable, value: float) -> str:
    return f"{show(value, variable.kind)} {variable.unit}".strip()


def solve_blocks(study: Study, outcome: Outcome, warnings: Sequence[str]) -> list[Block]:
    if outcome.solution is None:
        return [f"{study.name} has no solution ({outcome.status}). {outcome.reason}."]
    return [
        f"{study.name} converged on the {study.engine} engine, and passed its audit.",
        *solution_blocks(study, outcome.solution),
        *economics_blocks(study, outcome.solution),
        *(Notice(f"A limit is broken: {violation.text}.") for violation in outcome.violations),
        *map(Notice, warnings),
    ]


def solution_blocks(study: Study, solution: Solution) -> list[Block]:
    data = solution.to_json()
    blocks: list[Block] = []
    if data.get("columns"):
        headings = [
            "column",
            "stages",
            "top (degC)",
            "bottom (degC)",
            "condenser (kW)",
            "reboiler (kW)",
            "reflux ratio",
        ]
        blocks.append(
            Table(
                "Columns", headings, [_column_row(study, solution, *item) for item in data["columns"].items()]
            )
        )
    if data.get("streams"):
        headings = ["stream", "T (degC)", "P (bar)", "kg/h", "kmol/h", "mostly (mol %)"]
        blocks.append(
            Table(
                "Streams",
                headings,
                [_stream_row(study, solution, *item) for item in data["streams"].items()],
                "streams",
            )
        )
    if isinstance(study.flowsheet, Process):
        blocks += _process_tables(study.flowsheet, data)
    if data.get("values"):
        rows = [(name, value, data.get("units", {}).get(name, "")) for name, value in data["values"].items()]
        blocks.append(Table("Values", ["variable", "value", "unit"], rows, "values"))
    return [*blocks, *conversion_blocks(data), *map(Notice, data.get("warnings", ()))]


def _read(study: Study, solution: Solution, name: str) -> float | None:
    variable = study.variables.get(name)
    return None if variable is None else shown_number(solution.read(variable), variable.kind)


def _column_row(study: Study, solution: Solution, name: str, column: dict[str, Any]) -> list[Cell]:
    if "T" not in column:
        return [f"{name} ({column['status']})", *[None] * 6]
    return [
        name,
        len(column["T"]),
        *(shown_number(column["T"][end], Kind.TEMPERATURE) for end in (0, -1)),
        *(shown_number(column[f"{end}_duty"], Kind.POWER) for end in ("condenser", "reboiler")),
        _read(study, solution, f"{name}.reflux_ratio"),
    ]


def _stream_row(study: Study, solution: Solution, name: str, stream: dict[str, Any]) -> list[Cell]:
    total = sum(stream["flows"].values())
    main = sorted(stream["flows"].items(), key=lambda item: -item[1])[:_MAIN_COMPOUNDS]
    return [
        name,
        shown_number(stream["T"], Kind.TEMPERATURE),
        shown_number(stream["P"], Kind.PRESSURE),
        _read(study, solution, f"{name}.mass_flow"),
        shown_number(total, Kind.MOLAR_FLOW),
        ", ".join(f"{compound} {100 * flow / total:.2f}" for compound, flow in main if flow > 5e-5 * total),
    ]


def _process_tables(process: Process, data: Mapping[str, Any]) -> list[Block]:
    """`data` is a solution's JSON."""
    rows = []
    for name, values in data.get("units", {}).items():
        unit = process.units[name]
        kinds = {**unit.kinds, **unit.results()}
        main = [
            key
            for key in kinds
            if key in ("duty", "power", "ua") or key.startswith(("conversion.", "fractions."))
        ]
        listed = (
            f"{key} {show(values[key], kinds[key])}"
            for key in main
            if (values.get(key) or 0) > 1e-9 or key == "duty"
        )
        rows.append((name, unit.type.replace("_", " "), ", ".join(listed)))
    blocks: list[Block] = [Table("Other units", ["unit", "type", "results"], rows, "units")] if rows else []
    names = process.plant.compound_names
    if len(names) <= _MOST_COMPOUNDS:
        flows = [
            (
                name,
                stream.get("vapor_fraction"),
                *(shown_number(stream["flows"][n], Kind.MOLAR_FLOW) for n in names),
            )
            for name, stream in data["streams"].items()
        ]
        headings = ["stream", "vapour fraction", *names]
        blocks.append(Table("Compound flows (kmol/h)", headings, flows, "compound_flows"))
    return blocks
