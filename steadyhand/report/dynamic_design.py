"""What a dynamic design found."""

from html import escape
from itertools import cycle

from bridge.dynamics.designer import Designed
from bridge.simulator import GAVE_UP, Failure
from flowsheets.dynamics.design import DynamicDesign
from flowsheets.study import Study
from optim.dynamic.design import Designs, Entry
from steadyhand.report.blocks import (
    AFTER,
    PALETTE,
    Block,
    Cell,
    Figure,
    Notice,
    Section,
    Table,
    counted,
)
from steadyhand.report.figures.in_time import Curve, time_figure

_AGREEMENT = 2e-3
_MOST_PANELS, _MOST_STEPS = 12, 8


def summary(study: Study, found: Designs, baseline: Entry | None) -> list[Block]:
    best = found.ranking[0][1]
    tried = (
        f"Tried {len(found.ranking)} of {counted(found.structures, 'structure')}, each with its best design."
    )
    blocks = one_structure(study, best) if best["feasible"] else ["No structure is feasible."]
    if best["feasible"]:
        held, free = (", ".join(names) for names in (best["relative_orders"], best["free"]))
        blocks.insert(0, f"Best found: hold {held}{f', by moving {free}' * bool(free)}, in this design.")
    if baseline:
        blocks.append(
            f"As installed, the objective is {baseline['objective']:.6g}."
            if baseline["feasible"]
            else f"As installed, it is not feasible. {baseline['reason']}."
        )
    blocks += [*_second_opinion(best, found.second_opinion), tried, _ranking(study, found)]
    if unsolved := sum(entry.get("cause") in GAVE_UP for _, entry in found.ranking):
        blocks.append(Notice(f"The solver gave up on {counted(unsolved, 'structure')}. Try more 'starts'."))
    return [*blocks, *([_front(study, found)] if found.pareto else [])]


def one_structure(study: Study, entry: Entry) -> list[Block]:
    if "setpoints" not in entry:
        return [f"Not feasible ({entry['cause']}). {entry['reason']}."]
    task: DynamicDesign = study.sections["dynamic_design"]
    rows: list[list[Cell]] = [
        [name.partition(".")[2], _with_unit(study, name, value), "built"]
        for name, value in entry["design"].items()
        if name.startswith("parameters.")
    ]
    for name, value in entry["setpoints"].items():
        order = entry["relative_orders"][short := name.partition(".")[2]]
        rows.append(
            [short, _with_unit(study, name, value), f"held; relative order {order}" if order else "held"]
        )
    rows += [[name, None, "moves as needed"] for name in entry["free"]]
    table = Table("The design", ["variable", "value", "role"], rows, "design")
    if not entry["feasible"]:
        return [table, f"Not feasible. {entry['reason']}."]
    parts: list[list[Cell]] = [[o.name, entry["control_objectives"][o.name], o.weight] for o in task.control]
    parts.append(["process", entry["objectives"]["process"], entry["process_weight"]])
    return [
        table,
        Table("Objectives", ["objective", "value", "weight"], parts),
        f"Under perfect control it keeps every limit all the way. Objective: {entry['objective']:.5g} "
        "(smaller is better).",
    ]


def sections(study: Study, found: Designs, best: Designed | Failure | None) -> list[Section]:
    found_sections = []
    if isinstance(best, Designed) and best.paths:
        found_sections.append(Section("Under perfect control", [_paths(best, found.ranking[0][1])]))
    if len(found.pareto) > 1:
        trace = {
            "x": [entry["objectives"]["process"] for entry in found.pareto],
            "y": [entry["objectives"]["control"] for entry in found.pareto],
            "text": [f"{entry['process_weight']:g}" for entry in found.pareto],
            "hovertext": [escape(_structure(study, entry)) for entry in found.pareto],
            "mode": "lines+markers+text",
            "textposition": [
                ("top right", "middle right")[(len(found.pareto) - at) % 2 == 0]
                for at in range(len(found.pareto))
            ],
            "cliponaxis": False,
            "line": {"color": AFTER},
        }
        layout = {
            f"{axis}axis": {"title": {"text": f"{name} objective"}}
            for axis, name in (("x", "process"), ("y", "control"))
        }
        found_sections.append(
            Section("The Pareto front", [Figure("The best design at each process weight", [trace], layout)])
        )
    return found_sections


def _with_unit(study: Study, name: str, value: float | str) -> str:
    unit = study.variables[name].unit if name in study.variables else ""
    return value if isinstance(value, str) else f"{value:.5g} {unit}".rstrip()


def _structure(study: Study, entry: Entry) -> str:
    choices = [str(entry["design"][variable.name]) for variable in study.design if variable.choices]
    return "; ".join([*(", ".join(held) for held in entry["hold"].values()), *choices]) or "as described"


def _second_opinion(best: Entry, other: Entry | None) -> list[Block]:
    if other is None:
        return []
    if not other["feasible"]:
        return [Notice(f"The other strategy found no feasible design for this structure: {other['reason']}.")]
    own, theirs = (entry["strategy"]["objective"] or entry["objective"] for entry in (best, other))
    gap = abs(theirs - own) / (abs(own) or 1.0)
    first, second = (entry["strategy"]["name"] for entry in (best, other))
    text = f"The {first} strategy gives {own:.7g}, and the {second} one {theirs:.7g}."
    return (
        [text]
        if gap <= _AGREEMENT
        else [Notice(f"{text} They differ by {gap:.1%}: give more 'elements' or 'starts'.")]
    )


def _values(study: Study, entries: list[Entry]) -> tuple[list[str], list[list[Cell]]]:
    """The continuous design variables and the chosen setpoints."""
    names = [variable.name for variable in study.design if not variable.choices]
    rows: list[list[Cell]] = []
    for entry in entries:
        design = entry["design"] if entry["feasible"] else {}
        chosen = ", ".join(f"{value:.5g}" for name, value in design.items() if ".setpoints." in name)
        rows.append([*map(design.get, names), chosen or None])
    return [*(name.partition(".")[2] for name in names), "setpoints"], rows


def _ranking(study: Study, found: Designs) -> Table:
    entries = [entry for _, entry in found.ranking]
    headings, values = _values(study, entries)
    rows: list[list[Cell]] = [
        [rank, _structure(study, entry), entry["objective"], *row, entry.get("reason", "")]
        for rank, (entry, row) in enumerate(zip(entries, values, strict=True), start=1)
    ]
    return Table(
        "Ranking", ["rank", "held; choices", "objective", *headings, "why not feasible"], rows, "ranking", 20
    )


def _front(study: Study, found: Designs) -> Table:
    headings, values = _values(study, found.pareto)
    rows: list[list[Cell]] = [
        [
            entry["process_weight"],
            _structure(study, entry),
            *row,
            *entry["objectives"].values(),
            entry["objective"],
        ]
        for entry, row in zip(found.pareto, values, strict=True)
    ]
    headings = ["weight", "held; choices", *headings, "control", "process", "objective"]
    return Table("The best design at each process weight", headings, rows, "pareto")


def _paths(best: Designed, entry: Entry) -> Figure:
    system = next(iter(best.states.values())).model.system
    names = list(dict.fromkeys([*entry["free"], *system.names("state", "algebraic", "measurement")]))
    curves = [
        Curve(
            f"{name}, {system.symbols[name].unit}".rstrip(", "), step, colour, path.times, path.values[name]
        )
        for (step, path), colour in zip(list(best.paths.items())[:_MOST_STEPS], cycle(PALETTE))
        for name in names[:_MOST_PANELS]
    ]
    return time_figure("The winner's way through each step", curves, system.time_unit)
