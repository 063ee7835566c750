"""The evidence behind a self-optimizing study's ranking."""

from collections.abc import Sequence
from html import escape
from typing import Any

from flowsheets.naming.variables import Specification, Variable
from optim.self_optimizing.analysis import Analysis, Ranked
from optim.self_optimizing.linearising import directions
from optim.self_optimizing.optimum import active_at
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.time_scales import TimeScales
from steadyhand.report.blocks import AFTER, BEFORE, NEUTRAL, Block, Cell, Figure, Section, Table
from steadyhand.report.figures.drawing import drawings
from steadyhand.report.self_optimizing import in_money, loss_cell, shown_value
from steadyhand.report.solution import shown, solution_blocks

_MOST_BARS, _MOST_GROUPED, _ROWS_SHOWN = 20, 5, 20
_DECADES = 5  # that a logarithmic axis shows


def sections(analysis: Analysis) -> list[Section]:
    entries = [*analysis.ranking, *([analysis.baseline] if analysis.baseline else [])]
    study = analysis.trial.operation.study
    losses = [*_by_candidate(analysis), *_by_disturbance(analysis), *_loss_tables(analysis, entries)]
    found = [
        Section("The plant", drawings(study.flowsheet, _held(analysis))),
        Section("Losses", losses),
        Section("Screening", _screening(analysis, analysis.screen) if analysis.screen else []),
        Section("Gradient control", _gradient(analysis, analysis.screen) if analysis.screen else []),
        Section("Global designs", _global_designs(analysis)),
        Section("Time scales", _time_scales(analysis.time_scales) if analysis.time_scales else []),
        Section(
            "Optimal operation", [_optima(analysis), *solution_blocks(study, analysis.optimum.point.solution)]
        ),
    ]
    return [section for section in found if section.blocks]


def _held(analysis: Analysis) -> list[Specification]:
    """The active constraints and the best self-optimizing variables, where they are the plant's own."""
    point, structure = analysis.optimum.point, analysis.ranking[0].structure
    settings = point.operation.settings
    roots = (settings.constraints[at].limit.subject.root for at in structure.active)
    kept = [*(variable for variable, _ in settings.fixed), *(r for r in roots if isinstance(r, Variable))]
    return [
        *(Specification(variable, point.read(variable)) for variable in kept),
        *(Specification(held.variable, held.setpoint) for held in structure.controlled if held.variable),
    ]


def _label(analysis: Analysis, entry: Ranked) -> str:
    """Short enough for an axis, and unique by its rank."""
    rank = "installed:" if entry is analysis.baseline else f"{analysis.ranking.index(entry) + 1}."
    return f"{rank} {entry.structure.label}"


def _axis(title: str, values: Sequence[float | None]) -> dict[str, Any]:
    """Logarithmic if the losses span a wide range."""
    sizes = [value for value in values if value is not None and value > 0]
    axis: dict[str, Any] = {"title": {"text": escape(title)}, "rangemode": "tozero"}
    if sizes and max(sizes) > 100 * min(sizes):
        axis |= {
            "type": "log",
            "dtick": 1,
            "tickformat": "~g",
            "autorangeoptions": {"clipmin": max(sizes) / 10**_DECADES},
        }
    return axis


def _by_candidate(analysis: Analysis) -> list[Block]:
    entries = [*analysis.ranking[:_MOST_BARS], *([analysis.baseline] if analysis.baseline else [])]
    losses = [entry.strict.objective for entry in entries]
    if all(loss is None for loss in losses):
        return []
    labels = [escape(_label(analysis, e)) + " (not feasible)" * (e.strict.objective is None) for e in entries]
    local = [e.screening.predicted if e.screening and not e.strict.faults else None for e in entries]
    colours = [BEFORE if entry is analysis.baseline else AFTER for entry in entries]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": "nonlinear plant",
            "y": labels,
            "x": losses,
            "marker": {"color": colours},
        },
        {
            "mode": "markers",
            "name": "local estimate",
            "y": labels,
            "x": local,
            "marker": {
                "color": NEUTRAL,
                "symbol": "diamond",
                "size": 9,
                "line": {"color": "white", "width": 1},
            },
        },
    ]
    rows = {"type": "category", "categoryorder": "array", "categoryarray": labels, "automargin": True}
    layout = {
        "height": 130 + 26 * len(entries),
        "xaxis": _axis(in_money("mean loss", analysis.trial), [*losses, *local]),
        "yaxis": rows | {"range": [len(entries) - 0.5, -0.5]},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    return [Figure("Loss by candidate", traces, layout)]


def _by_disturbance(analysis: Analysis) -> list[Block]:
    entries = [*analysis.ranking[:_MOST_GROUPED], *([analysis.baseline] if analysis.baseline else [])]
    traces = [
        {
            "type": "bar",
            "name": escape(_label(analysis, entry)),
            "x": [escape(outcome.name).replace(" ", "<br>") for outcome in entry.by_disturbance],
            "y": [outcome.loss if outcome.status == "ok" else None for outcome in entry.by_disturbance],
        }
        for entry in entries
    ]
    losses = [outcome.loss for entry in entries for outcome in entry.by_disturbance if outcome.status == "ok"]
    layout = {
        "height": 440,
        "xaxis": {"type": "category", "automargin": True, "tickangle": 0},
        "yaxis": _axis(in_money("loss", analysis.trial), losses),
        "showlegend": True,
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
    }
    note = "A missing bar is a loss too small to show, or a case that is not feasible: see the table."
    return [Figure("Loss by disturbance", traces, layout), note]


def _loss_tables(analysis: Analysis, entries: Sequence[Ranked]) -> list[Block]:
    def table(title: str, file: str, rows: list[list[Cell]], names: list[str]) -> Table:
        return Table(in_money(title, analysis.trial), ["hold", *names], rows, file, _ROWS_SHOWN)

    names = [outcome.name for outcome in entries[0].by_disturbance]
    strict: list[list[Cell]] = [[_label(analysis, e), *map(loss_cell, e.by_disturbance)] for e in entries]
    blocks: list[Block] = [table("Strict loss: the active constraints are held", "losses", strict, names)]
    relaxed: list[list[Cell]] = [
        [_label(analysis, e), *map(loss_cell, e.relaxed.scenarios)] for e in entries if e.relaxed
    ]
    if relaxed and analysis.optimum.active:
        names = [scenario.name for scenario, _ in analysis.trial.minima]
        blocks.append(table("Relaxed loss: the other inputs are optimised again", "relaxed", relaxed, names))
    errors: list[list[Cell]] = [
        [_label(analysis, e), outcome.name, loss_cell(outcome)]
        for e in entries
        for outcome in e.strict.errors
    ]
    if errors:
        blocks.append(table("Loss from each implementation error", "errors", errors, ["error in", "loss"]))
    return blocks


def _screening(analysis: Analysis, screen: Screen) -> list[Block]:
    measured: list[list[Cell]] = [
        [
            measurement.name,
            shown_value(measurement.expression, screen.nominal[at]),
            *(
                shown_value(measurement.expression, sizes[at], is_difference=True)
                for sizes in (screen.variation, screen.local.errors, screen.variation + screen.local.errors)
            ),
        ]
        for at, measurement in enumerate(screen.measurements)
    ]
    scored: list[list[Cell]] = [
        [_label(analysis, entry), local.scaled_gain, local.simple_gain, local.loss.worst, local.loss.average]
        for entry in analysis.ranking
        if (local := entry.screening)
    ]
    losses = [in_money(f"{name} loss", analysis.trial) for name in ("worst-case", "average")]
    return [
        Table(
            "Local measures",
            ["hold", "scaled gain", "simplified gain", *losses],
            scored,
            "screening",
            _ROWS_SHOWN,
        ),
        "A gain is the least singular value after scaling by the spans: larger is better. The worst case has "
        "disturbances and errors with a joint 2-norm of 1; the average has each uniform within its size.",
        Table("Spans", ["candidate", "optimum", "optimal variation", "error", "span"], measured, "spans"),
    ]


def _gradient(analysis: Analysis, screen: Screen) -> list[Block]:
    if analysis.gradient is None:
        return []
    inputs = ", ".join(form.terms[0][0].text for form in screen.reduction.inputs)
    names = [axis.name for axis in directions(analysis.trial.operation.study)]
    rows: list[list[Cell]] = [
        [_label(analysis, entry), *entry.screening.per_disturbance.tolist(), entry.screening.per_error]
        for entry in analysis.ranking
        if entry.screening
    ]
    return [
        f"The reduced gradient is the slope of the cost in {inputs}, with the active constraints held. It is "
        "zero at the optimum. A good stand-in lets it drift little.",
        Table(
            "Drift of the gradient with each disturbance and with the error",
            ["hold", *names, "error"],
            rows,
            "gradient",
        ),
    ]


def _global_designs(analysis: Analysis) -> list[Block]:
    tried = {entry.structure.controlled: entry.strict for entry in analysis.ranking}
    rows: list[list[Cell]] = []
    for design in analysis.global_designs:
        losses = tried[design.structure.controlled] if design.structure else None
        names = ", ".join(measurement.name for measurement in design.measurements)
        validated = [losses.mean, len(losses.faults)] if losses else [None, None]
        rows.append([names, design.method, design.average_loss, *validated])
    headings = [
        "measurements",
        "method",
        in_money("design loss", analysis.trial),
        "validated loss",
        "violations",
    ]
    note = (
        "The design loss is counted from the unconstrained optima of the study's scenarios, and the "
        f"validated loss from the constrained optima of {len(analysis.trial.minima)} others. "
        "A design that violates a constraint may show a loss that it does not deserve."
    )
    return [note, Table("Designs", headings, rows, "global")] if rows else []


def _time_scales(scales: TimeScales) -> list[Block]:
    groups = {"flows": scales.flows, "inputs": scales.inputs, "outputs": scales.outputs}
    rows = [
        [scale, *(", ".join(name for name in group if group[name] == scale) for group in groups.values())]
        for scale in ("fast", "intermediate", "slow")
    ]
    ratios = {"Feed over recycle": scales.feed_to_recycle, "Purge over feed": scales.purge_to_feed}
    text = " ".join(f"{name} is {ratio:.3g}." for name, ratio in ratios.items() if ratio is not None)
    return [
        f"{text} Tune each layer at least five times slower than the one before it.".strip(),
        Table("Classes", ["scale", *groups], rows, "time-scales"),
    ]


def _optima(analysis: Analysis) -> Table:
    trial, optimum = analysis.design_trial, analysis.optimum
    free, constraints = trial.operation.free, trial.operation.settings.constraints
    points = [
        ("nominal", optimum.point, optimum.active),
        *((s.name, m.point, active_at(m)) for s, m in trial.minima),
    ]
    rows: list[list[Cell]] = [
        [
            name,
            f"{point.cost:.7g}",
            *(shown(variable, point.read(variable)) for variable in free),
            ", ".join(constraints[at].limit.text for at in active),
        ]
        for name, point, active in points
    ]
    headings = ["scenario", in_money("cost", trial), *(variable.name for variable in free), "active"]
    return Table("The optimum in each scenario", headings, rows, "optima", _ROWS_SHOWN)
