"""One summary of a batch: whether its seeds agree, and how the winner changes along its sweep."""

from collections.abc import Sequence
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from flowsheets.errors import StudyError
from steadyhand.batch.manifest import Member
from steadyhand.report.blocks import AFTER, BEFORE, Block, Cell, Figure, Notice, Section, Table, counted
from steadyhand.report.choices import in_words
from steadyhand.report.writers.files import write_report
from steadyhand.runs.stored import open_run

_KEPT = ("best", "baseline", "evaluations", "failures")


class BatchResult:
    """`runs` and `cases` are as in the JSON. A case is a study at one point of the sweep, over all seeds."""

    def __init__(self, data: dict[str, Any], blocks: Sequence[Block], has_bad_input: bool) -> None:
        self._data, self._blocks, self._has_bad_input = data, blocks, has_bad_input
        self.runs: list[dict[str, Any]] = data["runs"]
        self.cases: list[dict[str, Any]] = data["cases"]
        self.feasible: bool = all(run["status"] == "ok" for run in self.runs)
        self.report: Path = Path(data["report"])

    def __repr__(self) -> str:
        return f"<batch of {counted(len(self.runs), 'run')}>"

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand run --json` writes for a batch."""
        return dict(self._data)


class _Row(NamedTuple):
    member: Member
    data: dict[str, Any]
    winner: str | None  # in words


class _Case(NamedTuple):
    rows: list[_Row]  # those with a winner, the best first

    @property
    def best(self) -> _Row:
        return self.rows[0]

    @property
    def objectives(self) -> list[float]:
        return [row.data["best"]["objective"] for row in self.rows]

    @property
    def agreeing(self) -> int:
        return sum(row.winner == self.best.winner for row in self.rows)


def summarise(folder: Path, members: Sequence[Member]) -> BatchResult:
    rows = [_row(folder, member) for member in members]
    cases: dict[str, _Case] = {}
    for row in rows:
        if row.data["status"] != "failed" and row.data["status"] != "unfinished":
            cases.setdefault(row.member.case, _Case([]))
    for row in sorted((row for row in rows if row.winner), key=lambda row: row.data["best"]["objective"]):
        cases[row.member.case].rows.append(row)
    seeds = {name: sum(r.member.case == name and r.data["best"] is not None for r in rows) for name in cases}
    won = {name: case for name, case in cases.items() if case.rows}
    done = sum(row.data["status"] == "ok" for row in rows)
    summary: list[Block] = [
        f"{done} of {counted(len(rows), 'run')} found a feasible winner.",
        *_agreement(won, seeds),
        *_along_sweep(won),
        *(Notice(f"{name}: nothing feasible was found.") for name in cases if name not in won),
        *dict.fromkeys(Notice(f"{r.member.case} failed: {r.data['error']}") for r in rows if r.data["error"]),
        *([_case_table(won, seeds)] if won else []),
    ]
    sections = [Section("Summary", [*summary, *_figures(won)]), Section("Every run", [_run_table(rows)])]
    page = write_report(folder, f"Batch {folder.resolve().name}", "Each run has its own report.", sections)
    data = {
        "runs": [row.data for row in rows],
        "cases": [
            {key: case.best.data[key] for key in ("study", "sweep", "best")}
            | {
                "seeds": seeds[name],
                "agreeing": case.agreeing,
                "spread": max(case.objectives) - min(case.objectives),
            }
            for name, case in won.items()
        ],
        "seconds": sum(row.data["seconds"] for row in rows),
        "report": str(page),
    }
    return BatchResult(data, [*summary, f"Report: {page}"], any(member.is_bad_input for member in members))


def _row(folder: Path, member: Member) -> _Row:
    data: dict[str, Any] = {"study": member.study, "seed": member.seed, "sweep": member.sweep}
    data |= {
        "status": "failed",
        "error": member.error,
        "folder": None,
        "seconds": 0.0,
        **dict.fromkeys(_KEPT),
    }
    if member.folder is None:
        return _Row(member, data, None)
    data["folder"] = str((folder / member.folder).resolve())
    try:
        with open_run(folder / member.folder) as run:
            data["seconds"] = run.seconds
            if (findings := run.findings) is None:
                return _Row(member, data | ({} if member.error else {"status": "unfinished"}), None)
            data |= {key: findings.data.get(key) for key in _KEPT}
            data["status"] = "ok" if data["best"]["feasible"] else "infeasible"
            return _Row(member, data, in_words(run.study, data["best"]) if data["best"]["feasible"] else None)
    except StudyError as error:
        return _Row(member, data | {"status": "failed", "error": str(error), "best": None}, None)


def _agreement(cases: dict[str, _Case], seeds: dict[str, int]) -> list[Block]:
    split: list[Block] = [
        Notice(
            f"The seeds disagree on {name}: {case.agreeing} of {seeds[name]} found the best winner, and the "
            f"scores run from {min(case.objectives):.5g} to {max(case.objectives):.5g}. "
            "If that gap matters, add generations."
        )
        for name, case in cases.items()
        if case.agreeing < seeds[name]
    ]
    has_seeds = any(seeds[name] > 1 for name in cases)
    return split or (["The seeds agree: each finds the same winner."] if has_seeds else [])


def _series(cases: dict[str, _Case]) -> dict[str, list[_Row]]:
    """Each study's best at each point of the sweep."""
    series: dict[str, list[_Row]] = {}
    for case in cases.values():
        series.setdefault(case.best.member.study, []).append(case.best)
    return {study: rows for study, rows in series.items() if len(rows) > 1}


def _point(row: _Row) -> str:
    return ", ".join(row.member.sweep.values())


def _news(before: _Row, after: _Row) -> str:
    old = str(before.winner).split("; ")
    return "; ".join(part for part in str(after.winner).split("; ") if part not in old)


def _along_sweep(cases: dict[str, _Case]) -> list[Block]:
    blocks: list[Block] = []
    for study, rows in _series(cases).items():
        turns = [
            f"{study}: from {_point(before)} to {_point(after)}, the winner turns to {_news(before, after)}."
            for before, after in pairwise(rows)
            if before.winner != after.winner
        ]
        blocks += turns or [f"{study}: the winner is the same from {_point(rows[0])} to {_point(rows[-1])}."]
    return blocks


def _installed(row: _Row) -> Cell:
    baseline = row.data["baseline"]
    return None if not baseline else baseline["objective"] if baseline["feasible"] else "not feasible"


def _case_table(cases: dict[str, _Case], seeds: dict[str, int]) -> Table:
    rows: list[list[Cell]] = [
        [
            case.best.member.study,
            *case.best.member.sweep.values(),
            case.best.winner,
            case.objectives[0],
            _installed(case.best),
            f"{case.agreeing} of {seeds[name]}",
        ]
        for name, case in cases.items()
    ]
    keys = next(iter(cases.values())).best.member.sweep
    return Table(
        "Winners", ["study", *keys, "winner", "score", "installed", "seeds agreeing"], rows, "winners"
    )


def _figures(cases: dict[str, _Case]) -> list[Block]:
    figures: list[Block] = []
    for study, rows in _series(cases).items():
        installed = [value if isinstance(value := _installed(row), float) else None for row in rows]
        best = [row.data["best"]["objective"] for row in rows]
        points = {"x": [escape(_point(row)) for row in rows], "mode": "lines+markers"}
        traces = [
            points | {"name": name, "y": values, "line": {"color": colour}}
            for name, values, colour in (("best found", best, AFTER), ("installed", installed, BEFORE))
            if any(value is not None for value in values)
        ]
        layout = {
            "xaxis": {"type": "category", "title": {"text": escape(", ".join(rows[0].member.sweep))}},
            "yaxis": {"title": {"text": "score (smaller is better)"}},
            "showlegend": True,
        }
        figures.append(Figure(f"{study} along the sweep (no point: not feasible)", traces, layout))
    return figures


def _run_table(rows: Sequence[_Row]) -> Table:
    cells: list[list[Cell]] = [
        [
            member.study,
            *member.sweep.values(),
            member.seed,
            data["status"],
            winner,
            data["best"]["objective"] if winner else None,
            data["evaluations"],
            member.folder,
        ]
        for member, data, winner in rows
    ]
    headings = ["study", *rows[0].member.sweep, "seed", "status", "winner", "score", "evaluations", "folder"]
    return Table("Runs", headings, cells, "runs")
