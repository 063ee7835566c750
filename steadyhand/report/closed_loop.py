"""What the closed-loop tests showed. `data` is their JSON."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from bridge.dynamics.rig import Response
from flowsheets.dynamics.loops import Loop
from flowsheets.measures.quantities import SECONDS, Kind, of_difference, show, shown_number
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Variable
from flowsheets.study import Study
from optim.dynamic.closed_loop import Proof
from optim.dynamic.gaps import watched
from steadyhand.report.blocks import PALETTE, Block, Cell, Figure, Notice, Section, Table
from steadyhand.report.figures.in_time import Curve, time_figure

_MOST_TESTS_DRAWN = 4
_LASTING = ("for a while", "and still at the end")


def summary(study: Study, proofs: Sequence[Proof], data: Mapping[str, Any]) -> list[Block]:
    cost = study.variables.get("plant.cost")
    rows: list[list[Cell]] = []
    remarks: list[Block] = []
    for proof, subject in zip(proofs, data["subjects"], strict=True):
        name = subject["name"]
        if proof.failure:
            remarks.append(Notice(f"'{name}' could not be tested in time: {proof.failure}."))
        for run, test in zip(proof.runs, subject["tests"], strict=True):
            limits = (
                f"{limit.text}: {show(worst, limit.subject.kind)} at worst, {_LASTING[is_lasting]}"
                for limit, worst, is_lasting in run.excursions
            )
            costs = [_cost(test.get("mean_cost"))] if cost else []
            rows.append([name, test["name"], _outcome(test), *costs, "; ".join(limits)])
            if test["settled"] is False:
                remarks.append(
                    Notice(f"'{name}' does not settle in the test '{test['name']}': {test['reason']}.")
                )
        if (objective := subject.get("control_objective")) and None not in objective.values():
            remarks.append(
                f"With its controllers, '{name}' has a control objective of {objective['real']:.5g}, against "
                f"{objective['perfect']:.5g} under perfect control."
            )
    headings = [
        "structure",
        "test",
        "outcome",
        *([f"mean cost, {cost.unit}"] if cost else []),
        "limits broken",
    ]
    title = f"Under real controllers, for {_time(data['duration'], _time_unit(data['duration']))}"
    return [*([Table(title, headings, rows, "closed-loop")] if rows else []), *remarks]


def section(study: Study, proofs: Sequence[Proof], data: Mapping[str, Any]) -> Section:
    tuning: list[list[Cell]] = [
        [
            proof.subject.name,
            _name(study, loop.held),
            _moved(study, loop),
            _gain(loop),
            _time(loop.integral_time),
        ]
        for proof in proofs
        for loop in proof.loops
    ]
    errors: list[list[Cell]] = []
    gaps: list[list[Cell]] = []
    for proof, subject in zip(proofs, data["subjects"], strict=True):
        for test in (test for test in subject["tests"] if test["status"] == "ok"):
            names = [subject["name"], test["name"]]
            for loop, error in zip(proof.loops, test["errors"].values(), strict=True):
                sizes = [
                    _shown(loop.held, size, True)
                    for size in (error["largest"], error["mean_square"] ** 0.5, error["last"])
                ]
                errors.append([*names, _name(study, loop.held), *sizes, _time(error["settling_time"])])
            for expression in watched(study, study.sections["closed_loop"]):
                gap = test["watched"][expression.text]
                values = [_shown(expression, value, key == "overshoot") for key, value in gap.items()]
                gaps.append([*names, expression.text, *values])
            if test["temperature_gap"] is not None:
                gaps.append(
                    [
                        *names,
                        "furthest stage from perfect",
                        None,
                        f"{test['temperature_gap']:.1g} K",
                        "0 K",
                        None,
                    ]
                )
    tables = [
        Table("The loops", ["structure", "hold", "by moving", "gain", "integral time"], tuning, "tuning"),
        Table(
            "Errors of the held variables, which perfect control keeps at zero",
            ["structure", "test", "held", "largest", "root mean square", "at the end", "settles in"],
            errors,
            "loop-errors",
        ),
        Table(
            "The gap to perfect control",
            ["structure", "test", "variable", "at the start", "at the end", "perfect control", "overshoot"],
            gaps,
            "gaps",
        ),
    ]
    blocks: list[Block] = [
        *_figures(study, proofs, data["duration"]),
        *(table for table in tables if table.rows),
    ]
    return Section("Under real controllers", blocks or ["Nothing could be tested."])


def _outcome(test: Mapping[str, Any]) -> str:
    if test["settled"] is None:
        return "ran to the end"
    return f"settles in {_time(test['settling_time'])}" if test["settled"] else "does not settle"


def _cost(value: float | None) -> str | None:
    return None if value is None else f"{value:.6g}"


def _time_unit(seconds: float) -> str:
    """Of a whole test."""
    return "h" if seconds >= 7200 else "min" if seconds >= 1800 else "s"


def _time(seconds: float | None, unit: str = "") -> str | None:
    if seconds is None:
        return None
    unit = unit or ("h" if seconds >= 7200 else "min" if seconds >= 60 else "s")
    return f"{float(f'{seconds / SECONDS[unit]:.3g}'):g} {unit}"


def _name(study: Study, variable: Variable) -> str:
    has_one_unit = len({spec.variable.owner for spec in study.flowsheet.specifications}) == 1
    return variable.short_name if has_one_unit else variable.name


def _moved(study: Study, loop: Loop) -> str:
    return _name(study, loop.moved) + " setpoint" * loop.is_cascade


def _scale(item: Variable | Expression, is_difference: bool = False) -> tuple[Kind, str]:
    """How it is shown, and its unit."""
    kind = of_difference(item.kind) if is_difference else item.kind or Kind.NUMBER
    return kind, kind.shown_unit or getattr(getattr(item, "root", item), "unit", "")


def _shown(item: Variable | Expression, value: float | None, is_difference: bool) -> str | None:
    kind, unit = _scale(item, is_difference)
    return (
        None if value is None else f"{shown_number(value, kind):.{3 if is_difference else 6}g} {unit}".strip()
    )


def _gain(loop: Loop) -> str:
    (above, above_unit), (below, below_unit) = _scale(loop.moved, True), _scale(loop.held, True)
    gain = shown_number(loop.gain or 0.0, above) / shown_number(1.0, below)
    return f"{gain:.4g} {above_unit}".strip() + f" per {below_unit}" * bool(below_unit)


def _figures(study: Study, proofs: Sequence[Proof], duration: float) -> Iterator[Figure]:
    """For each test and unit, every subject's held variables and inputs, and then what is watched."""
    is_model, unit = study.flowsheet.default_engine == "equations", _time_unit(duration)
    loops = [(proof, loop) for proof in proofs for loop in proof.loops if is_model or not loop.is_level]
    for at in range(min(max(len(proof.runs) for proof in proofs), _MOST_TESTS_DRAWN)):
        groups: dict[str, list[Curve]] = {}
        for proof, colour in zip(proofs, cycle(PALETTE)):
            if not proof.runs or not isinstance(response := proof.runs[at].result, Response):
                continue
            run, times = proof.runs[at], response.times / SECONDS[unit]
            # Another design may lack the stages that this one has.
            alike = (
                loop
                for other, loop in loops
                if other.subject.candidate.design == proof.subject.candidate.design
            )
            variables = dict.fromkeys(v for loop in alike for v in (loop.held, loop.moved))
            items = [(v.owner, Expression(_name(study, v), v)) for v in variables]
            items += [
                ("plant" if is_model else "what is watched", e)
                for e in watched(study, study.sections["closed_loop"])
                if e.root not in variables
            ]
            for group, expression in items:
                kind, shown_unit = _scale(expression)
                panel = f"{expression.text.removeprefix('plant.')}, {shown_unit}".rstrip(", ")
                curves = groups.setdefault(f"{run.test.name}: {group}".removesuffix(": plant"), [])
                values = np.array(
                    [shown_number(expression.evaluate(read), kind) for read in response.readers]
                )
                curves.append(Curve(panel, proof.subject.name, colour, times, values))
                if run.perfect:
                    ends = np.array([run.test.last_step[0], duration]) / SECONDS[unit]
                    level = np.full(2, shown_number(expression.evaluate(run.perfect.read), kind))
                    curves.append(
                        Curve(
                            panel,
                            f"{proof.subject.name}: perfect control, at rest",
                            colour,
                            ends,
                            level,
                            True,
                        )
                    )
        yield from (
            time_figure(title[:1].upper() + title[1:], curves, unit) for title, curves in groups.items()
        )
