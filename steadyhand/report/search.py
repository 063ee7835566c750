"""The evidence behind a search's answer."""

from html import escape
from typing import Any

from flowsheets.design import with_design
from flowsheets.study import Study
from optim.evaluation import Evaluation
from optim.ledger import Ledger
from steadyhand.report.assumptions import assumptions_section, perfect_control
from steadyhand.report.blocks import AFTER, COLOUR_OF, FAINT, NEUTRAL, Block, Cell, Figure, Section, Table
from steadyhand.report.choices import choices
from steadyhand.report.figures.drawing import drawings
from steadyhand.report.figures.profiles import profile_blocks
from steadyhand.report.recommendation import comparable
from steadyhand.report.solution import solution_blocks
from steadyhand.report.structure import STATUS_WORDS, objective_label, scenario_table

_LOGARITHMIC = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}  # ticks at 1, 2 and 5


def search_sections(
    study: Study, ledger: Ledger, best: Evaluation | None, baseline: Evaluation | None
) -> list[Section]:
    sections = []
    if best and best.score.feasible and best.base.solution:
        compared, shared = comparable(best, baseline)
        built = with_design(study.flowsheet, dict(best.candidate.design))
        tables = [
            scenario_table(each, f"As {label}", f"scenarios-{label}") for label, each in compared.items()
        ]
        labels = "; ".join(map(objective_label, study.objectives))
        legend = f"By scenario, without weights or sensor bias: {labels}."
        sections += [
            Section(
                "The plant",
                [*drawings(built, best.specifications), *solution_blocks(study, best.base.solution)],
            ),
            Section("Temperature profiles", profile_blocks(compared)),
            Section("Where the score comes from", [_parts(study, compared, shared), legend, *tables]),
        ]
    if ledger.scores:
        sections.append(
            Section("The search", [*_convergence(ledger), *_failures(ledger), _ranking(study, ledger)])
        )
    sections.append(assumptions_section(study, perfect_control(study)))
    return [section for section in sections if section.blocks]


def _parts(study: Study, compared: dict[str, Evaluation], shared: list[str]) -> Figure:
    traces = []
    for label, evaluation in compared.items():
        parts = evaluation.total(shared)[1]
        values = [objective.weight * parts[objective.name] for objective in study.objectives]
        names = [escape(objective.name) for objective in study.objectives]
        traces.append(
            {
                "type": "bar",
                "name": label,
                "x": names,
                "y": values,
                "marker": {"color": COLOUR_OF[label]},
                "texttemplate": "%{y:.3~g}",
            }
        )
    layout = {
        "xaxis": {"type": "category"},
        "yaxis": {"title": {"text": "weight x value (smaller is better)"}},
        "showlegend": True,
    }
    over = f", over the {len(shared)} scenarios that both solve" * (len(shared) < len(study.scenarios))
    return Figure(f"The score's parts, with sensor bias{over}", traces, layout)


def _convergence(ledger: Ledger) -> list[Block]:
    points = [
        (number, score.objective)
        for number, score in enumerate(ledger.scores.values(), 1)
        if score.objective is not None
    ]
    if not points:
        return []
    numbers, objectives = map(list, zip(*points, strict=True))
    records: list[tuple[int, float]] = []
    for point in points:
        if not records or point[1] < records[-1][1]:
            records.append(point)
    records.append((len(ledger.scores), records[-1][1]))
    traces: list[dict[str, Any]] = [
        {
            "name": "feasible candidates",
            "x": numbers,
            "y": objectives,
            "mode": "markers",
            "marker": {"size": 4, "color": FAINT},
        },
        {
            "name": "best so far",
            "x": [n for n, _ in records],
            "y": [v for _, v in records],
            "mode": "lines",
            "line": {"shape": "hv", "color": AFTER},
        },
    ]
    phases = {start: phase for phase, start in ledger.phases if start < len(ledger.scores)}
    layout = {
        "xaxis": {"title": {"text": "evaluation"}},
        "yaxis": {"title": {"text": "score"}}
        | (_LOGARITHMIC if max(objectives) > 10 * min(objectives) > 1e-5 else {}),
        "margin": {"t": 45, "r": 20, "b": 50, "l": 70},
        "shapes": [
            {
                "type": "line",
                "x0": at,
                "x1": at,
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "line": {"dash": "dot", "width": 1},
            }
            for at in phases
            if at
        ],
        "annotations": [
            {
                "x": at,
                "yref": "paper",
                "y": 1,
                "text": phase,
                "showarrow": False,
                "xanchor": "left",
                "yanchor": "bottom",
                "yshift": 15 * (number % 2),
            }
            for number, (at, phase) in enumerate(phases.items())
        ],
    }
    return [Figure("Convergence", traces, layout)]


def _failures(ledger: Ledger) -> list[Block]:
    failures = ledger.failures()
    if not failures:
        return ["Every candidate tried was feasible."]
    examples = {score.cause: score.reason for _, score in reversed(ledger.ranking())}
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(failures),
        "x": list(failures.values()),
        "marker": {"color": NEUTRAL},
        "texttemplate": "%{x}",
    }
    layout = {
        "height": 110 + 35 * len(failures),
        "xaxis": {"title": {"text": "candidates"}},
        "yaxis": {"automargin": True, "autorange": "reversed"},
    }
    rows: list[list[Cell]] = [
        [cause, count, f"it {STATUS_WORDS[cause]}", examples[cause]] for cause, count in failures.items()
    ]
    return [
        Figure("Failures by cause", [bars], layout),
        Table(
            "What each cause means", ["cause", "candidates", "in some scenario", "example"], rows, "failures"
        ),
    ]


def _ranking(study: Study, ledger: Ledger) -> Table:
    names = [objective.name for objective in study.objectives]
    rows: list[list[Cell]] = [
        [
            rank,
            *choices(study, candidate).values(),
            score.objective,
            *(round(score.parts[name], 9) if score.parts else None for name in names),
            score.cause or "ok",
        ]
        for rank, (candidate, score) in enumerate(ledger.ranking(), start=1)
    ]
    headings = [
        "rank",
        *study.control,
        *(variable.name for variable in study.design),
        "objective",
        *names,
        "status",
    ]
    return Table("Ranking; 'objective' is the score", headings, rows, "ranking", 20)
