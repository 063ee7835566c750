"""What a report says of reactive columns: conversion, and the profiles beside those at equilibrium."""

from html import escape
from typing import Any

from bridge.simulator import Failure, Simulator, Solution
from flowsheets.design import with_design
from flowsheets.measures.quantities import Kind, shown_number
from flowsheets.scenarios import BASE
from optim.evaluation import Evaluation
from steadyhand.report.blocks import PALETTE, Block, Cell, Figure, Notice, Section, Table

_DASHES = {"kinetic": "solid", "equilibrium": "dash"}


def conversion_blocks(data: dict[str, Any]) -> list[Block]:
    """From the JSON of a solution."""
    columns = data.get("columns", {})
    rows: list[list[Cell]] = [
        [name, compound, 100 * share]
        for name, column in columns.items()
        for compound, share in column.get("conversion", {}).items()
    ]
    warnings = [Notice(warning) for column in columns.values() for warning in column.get("warnings", ())]
    return [Table("Conversion", ["column", "reactant", "used up (%)"], rows), *warnings] if rows else []


def reaction_sections(simulator: Simulator, best: Evaluation | None) -> list[Section]:
    """Where every rate law of a zone comes with its equilibrium constant, the two models side by side."""
    if best is None or best.base.solution is None:
        return []
    design = dict(best.candidate.design)
    flowsheet = with_design(best.study.flowsheet, design)
    switches = {
        name: "equilibrium"
        for name, setting in flowsheet.settings().items()
        if setting.value == "kinetic" and "equilibrium" in setting.words
    }
    if not switches:
        return []
    settled = simulator.solve(design | switches, flowsheet.specifications, BASE)
    solutions: dict[str, Solution] = {"kinetic": best.base.solution}
    blocks: list[Block] = [
        "The recommended design under the specifications of its base case: with the rate laws, and with "
        "every reaction at equilibrium, which is what ever more catalyst leads to."
    ]
    if isinstance(settled, Failure):
        blocks.append(Notice(f"At equilibrium it has no solution ({settled.cause}): {settled}."))
    else:
        solutions["equilibrium"] = settled
    data = {label: solution.to_json()["columns"] for label, solution in solutions.items()}
    for number, name in enumerate(name for name, column in data["kinetic"].items() if "extents" in column):
        models = {label: columns[name] for label, columns in data.items()}
        blocks += [_figure(name, models), _comparison(name, models), _profiles(name, models, number)]
    return [Section("Kinetic against equilibrium reaction", blocks)]


def _celsius(column: dict[str, Any]) -> list[float]:
    return [shown_number(temperature, Kind.TEMPERATURE) for temperature in column["T"]]


def _figure(name: str, models: dict[str, dict[str, Any]]) -> Figure:
    traces: list[dict[str, Any]] = []
    for label, column in models.items():
        line = {"mode": "lines", "y0": 1, "name": label, "showlegend": False}
        style = {"dash": _DASHES[label], "color": "#222222"}
        traces.append(line | {"x": _celsius(column), "line": style, "showlegend": True})
        for at, compound in enumerate(column["components"]):
            own = {"name": escape(compound), "xaxis": "x2", "showlegend": label == "kinetic"}
            coloured = style | {"color": PALETTE[at % len(PALETTE)]}
            traces.append(line | own | {"x": [row[at] for row in column["x"]], "line": coloured})
        for reaction, extents in column["extents"].items():
            own = {"name": f"{escape(reaction)}, {label}", "xaxis": "x3", "line": style}
            traces.append(line | own | {"x": [shown_number(e, Kind.MOLAR_FLOW) for e in extents]})
    layout = {
        "height": 460,
        "xaxis": {"domain": [0, 0.3], "title": {"text": "temperature (\N{DEGREE SIGN}C)"}},
        "xaxis2": {"domain": [0.35, 0.65], "title": {"text": "mole fraction in the liquid"}},
        "xaxis3": {"domain": [0.7, 1], "title": {"text": "extent of reaction (kmol/h)"}},
        "yaxis": {"autorange": "reversed", "title": {"text": "stage"}, "zeroline": False},
        "legend": {"orientation": "h", "y": 1.1},
    }
    return Figure(name, traces, layout)


def _comparison(name: str, models: dict[str, dict[str, Any]]) -> Table:
    columns, first = list(models.values()), models["kinetic"]
    rows: list[list[Cell]] = [
        [f"{compound} used up (%)", *(100 * column["conversion"].get(compound, 0.0) for column in columns)]
        for compound in first["conversion"]
    ]
    for end, stage in (("top", 0), ("bottom", -1)):
        main = max(range(len(first["components"])), key=first["x"][stage].__getitem__)
        label = f"{first['components'][main]} in the liquid at the {end} (mol %)"
        rows.append([label, *(100 * column["x"][stage][main] for column in columns)])
    rows.append(["reboiler temperature (degC)", *(_celsius(column)[-1] for column in columns)])
    rows.append(["reboiler duty (kW)", *(shown_number(c["reboiler_duty"], Kind.POWER) for c in columns)])
    return Table(f"What the model of reaction changes in {name}", ["", *models], rows)


def _profiles(name: str, models: dict[str, dict[str, Any]], number: int) -> Table:
    first = models["kinetic"]
    headings = [
        *("model", "stage", "T (degC)"),
        *(f"x {compound}" for compound in first["components"]),
        *(f"{reaction} (kmol/h)" for reaction in first["extents"]),
    ]
    rows: list[list[Cell]] = [
        [
            label,
            j + 1,
            t,
            *column["x"][j],
            *(shown_number(e[j], Kind.MOLAR_FLOW) for e in column["extents"].values()),
        ]
        for label, column in models.items()
        for j, t in enumerate(_celsius(column))
    ]
    return Table(f"Reactive profiles of {name}", headings, rows, f"reactive-profiles{number or ''}", 0)
