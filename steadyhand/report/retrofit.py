"""A retrofit's curve of gain against changes, and the tests of the structures on it."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from flowsheets.measures.quantities import of_difference, show
from flowsheets.study import Study
from optim.evaluation import LIMIT
from optim.retrofit.stress import bias_of
from steadyhand.report.blocks import (
    AFTER,
    FAINT,
    NEUTRAL,
    Block,
    Cell,
    Figure,
    Notice,
    Section,
    Table,
    counted,
)
from steadyhand.report.structure import STATUS_WORDS

Point: TypeAlias = Mapping[str, Any]  # as in the JSON
Curves: TypeAlias = Mapping[str, Sequence[Point]]

_MOST_OF_THE_GAIN = 0.9


def curve_blocks(study: Study, curves: Curves) -> list[Block]:
    """For the recommendation."""
    curve, blocks = curves["curve"], list[Block]()
    best, frugal = curve[-1], curves.get("curve_without_purchases", curve)[-1]
    if best["price"]:
        blocks.append(
            f"New instruments cost {best['price']:,.0f} USD ({', '.join(best['new_instruments'])})."
        )
    if weakness := _weakness(best):
        blocks.append(Notice(f"The winner fails {weakness}."))
    lesser = {}
    if best["gain"] and best["gain"] > 0:
        enough = next(p for p in curve if p["gain"] and p["gain"] >= _MOST_OF_THE_GAIN * best["gain"])
        if len(enough["changes"]) < len(best["changes"]):
            lesser[f"With only {counted(len(enough['changes']), 'change')}"] = enough
    if best["price"] and frugal["gain"]:
        lesser["With today's instruments alone"] = frugal
    for words, point in lesser.items():
        but = f", but that option fails {weakness}" if (weakness := _weakness(point)) else ""
        blocks.append(f"{words}, the gain is {point['gain']:.1%}{but}.")
    blocks += [_curve_figure(curves), _curve_table(study, curves)]
    if not curve[0]["feasible"] and curve[0]["cause"] != LIMIT:
        blocks.append(
            "A score is over all scenarios, but a gain only over those that the installed plant solves. "
            "So the option with the better score can show the smaller gain."
        )
    return blocks


def _weakness(point: Point) -> str | None:
    faults = {"biased_sensor": "reads slightly wrong", "neighbouring_stage": "sits one stage off"}
    trials = point["stress"] if point["feasible"] and point["stress"] else {}
    found = (
        f"if {trial['variable']} {fault}"
        for key, fault in faults.items()
        if (trial := trials.get(key)) and trial["objective"] is None
    )
    return ", or ".join(found) or None


def _score(study: Study, result: Point) -> Cell:
    failed = result["scenarios_failed"]
    where = f"{failed} of {len(study.scenarios)}" if failed else "the base case"
    return f"fails in {where}" if result["objective"] is None else float(result["objective"])


def retrofit_section(study: Study, curves: Curves) -> Section:
    retrofit, bias = study.sections["retrofit"], bias_of(study)
    tested = {label: point for label, point in _shortlist(curves).items() if point["stress"]}
    blocks: list[Block] = [
        "The operability index is the share of the range of disturbances that a structure handles within "
        "every limit. The worst scenario is one that fails, or else the one that scores worst. Its own "
        "score can be far above the mean, in which one scenario's gain in profit offsets another's loss.",
        _operability(tested),
    ]
    if retrofit.throughput:
        blocks += [
            "Next the feed is raised, with every setpoint left as it is, until something gives way. "
            "A held flow stays fixed, and a held ratio follows the feed.",
            _throughput_figure(tested, retrofit.highest_throughput),
            _throughput(tested, retrofit.highest_throughput),
        ]
    blocks += [
        f"Last, each sensor in turn reads wrong, by {bias.temperature:g} K, by {100 * bias.flow:g} % of a "
        f"flow or by {bias.composition:g} in a fraction; and each temperature sensor sits one stage "
        "up or down. The table has the worst of each. The plain score includes the study's allowance for "
        "sensor bias, if it has one; the biased score has one real error instead, and may be less.",
        _instruments(study, tested),
    ]
    return Section("How each option stands up", blocks if tested else ["No structure has a base case."])


def _shortlist(curves: Curves) -> dict[str, Point]:
    """Each distinct structure once, by its label."""
    found: dict[str, Point] = {}
    for name, curve in curves.items():
        for point in curve:
            label = counted(len(point["changes"]), "change") if point["changes"] else "installed"
            if all(point["changes"] != other["changes"] for other in found.values()):
                found[label if name == "curve" else f"{label}, no purchase"] = point
    return found


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _curve_table(study: Study, curves: Curves) -> Table:
    is_priced = len(curves) > 1
    rows: list[list[Cell]] = [
        [
            label,
            "; ".join(point["changes"]) or None,
            _score(study, point),
            _percent(point["gain"]),
            ", ".join(point["new_instruments"]) or None,
            *([point["price"]] * is_priced),
            None if not point["changes"] else "all tried" if point["exhaustive"] else "searched",
        ]
        for label, point in _shortlist(curves).items()
    ]
    headings = [
        "option",
        "what changes",
        "score",
        "gain (%)",
        "new instruments",
        *["price (USD)"] * is_priced,
    ]
    return Table("The best option for each number of changes", [*headings, "its rivals"], rows, "retrofit")


def _curve_figure(curves: Curves) -> Figure:
    has_gain = any(point["gain"] is not None for point in curves["curve"])
    styles = {"curve": ("best", AFTER, "top"), "curve_without_purchases": ("no purchase", NEUTRAL, "bottom")}
    traces = [
        {
            "name": styles[name][0],
            "x": [point["max_changes"] for point in curve],
            "y": [_percent(point["gain"]) if has_gain else point["objective"] for point in curve],
            "mode": "lines+markers+text",
            "texttemplate": "%{y:.3~g}",
            "textposition": f"{styles[name][2]} center",
            "cliponaxis": False,
            "line": {"color": styles[name][1], "dash": "solid" if name == "curve" else "dot"},
            "textfont": {"color": styles[name][1]},
        }
        for name, curve in curves.items()
    ]
    most = len(curves["curve"]) - 1
    layout = {
        "height": 300,
        "xaxis": {
            "title": {"text": "changes allowed (no point: nothing keeps every limit)"},
            "dtick": 1,
            "range": [-0.2, most + 0.2],
            "zeroline": False,
        },
        "yaxis": {"title": {"text": "gain on installed (%)" if has_gain else "score"}, "rangemode": "tozero"},
    }
    return Figure("Gain against changes", traces, layout)


def _operability(tested: Mapping[str, Point]) -> Table:
    rows: list[list[Cell]] = []
    for label, point in tested.items():
        index, worst = point["stress"]["operability"], point["stress"]["worst_scenario"]
        numbers = [round(index["index"], 3), index["points"], index["undecided"]]
        rows.append([label, *numbers, worst["name"], worst["objective"], worst["reason"] or "within limits"])
    headings = ["option", "index", "points tried", "solver gave up", "worst scenario", "its score", "outcome"]
    return Table("Operability", headings, rows, "operability")


def _throughput(tested: Mapping[str, Point], highest: float) -> Table:
    def cells(found: Point, names_scenario: bool) -> list[Cell]:
        if found["factor"] is None:
            return [None, f"nothing, up to {100 * highest:g} %"]
        what = found["reason"] if found["status"] == LIMIT else f"it {STATUS_WORDS[found['status']]}"
        where = f" ({found['scenario']})" * names_scenario
        return [_percent(found["factor"]), f"{'already: ' * (found['factor'] == 1)}{what}{where}"]

    rows: list[list[Cell]] = [
        [label, *cells(limits["base"], False), *cells(limits["scenarios"], True)]
        for label, point in tested.items()
        if (limits := point["stress"]["throughput"])
    ]
    headings = ["option", "usual feed (%)", "what gives way", "worst scenario (%)", "what gives way then"]
    return Table("The first limit on throughput", headings, rows, "throughput")


def _throughput_figure(tested: Mapping[str, Point], highest: float) -> Figure:
    traces = []
    for key, name, colour in (("base", "usual feed", FAINT), ("scenarios", "worst scenario", AFTER)):
        factors = [point["stress"]["throughput"][key]["factor"] for point in tested.values()]
        words = {None: f"over {100 * (highest - 1):g}", 1.0: "fails<br>today"}
        traces.append(
            {
                "type": "bar",
                "name": name,
                "x": [label.replace(", ", ",<br>") for label in tested],
                "y": [_percent((factor or highest) - 1) for factor in factors],
                "text": [words.get(factor) or f"{100 * (factor - 1):.1f}" for factor in factors],
                "textposition": "outside",
                "constraintext": "none",
                "cliponaxis": False,
                "marker": {"color": colour},
            }
        )
    layout = {"height": 300, "yaxis": {"title": {"text": "more feed than today (%)"}, "rangemode": "tozero"}}
    return Figure("Room for more feed", traces, layout)


def _instruments(study: Study, tested: Mapping[str, Point]) -> Table:
    def error(trial: Point) -> str:
        variable = study.variables.get(trial["variable"])
        kind = variable.kind if variable else None
        size = show(abs(trial["error"]), of_difference(kind))
        return f"{trial['variable']} reads {size} {'low' if trial['error'] > 0 else 'high'}"

    rows: list[list[Cell]] = []
    for label, point in tested.items():
        biased, moved = point["stress"]["biased_sensor"], point["stress"]["neighbouring_stage"]
        rows.append([label, _score(study, point)])
        rows[-1] += [error(biased), _score(study, biased)] if biased else [None, None]
        rows[-1] += (
            [f"{moved['variable']} at {moved['moved_to'].rpartition('.')[2]}", _score(study, moved)]
            if moved
            else [None, None]
        )
    headings = ["option", "score", "worst bias", "score with it", "worst misplacing", "score with that"]
    return Table("A biased or misplaced sensor", headings, rows, "sensors")
