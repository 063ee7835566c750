"""The differences that a cross-check in DWSIM found."""

from pathlib import Path
from typing import Any

from flowsheets.measures.quantities import Kind, show
from flowsheets.study import Study
from steadyhand.report.blocks import Block, Cell, Notice, Table, counted
from steadyhand.report.choices import in_words

_SCENARIOS_SHOWN = 20
_HEADINGS = ("temperature (K)", "column duty (%)", "flow (%)", "mole fraction")


def crosscheck_blocks(study: Study, data: dict[str, Any]) -> list[Block]:
    candidates = data["candidates"]
    if not candidates:
        return [Notice("The run has no feasible candidate to check.")]
    blocks: list[Block] = [
        f"DWSIM {data['dwsim']} solved the best {counted(len(candidates), 'candidate')} again, from the "
        f"reflux ratios and flows that the run found on the {data['engine']} engine. No temperature was "
        "held, so a difference in the property data shows as a shift of the temperature profile.",
        *(
            Notice(
                f"'{name}' was solved by the plug-in route, because {reason}. For this column the check "
                "covers DWSIM's properties, but gives no second opinion on the solver."
            )
            for name, reason in data["plug_in"].items()
        ),
        *map(Notice, data["notes"]),
        Table(
            "Largest differences from the run, over all scenarios",
            ["rank", "candidate", "solved", "objective", "in DWSIM", *_HEADINGS],
            [_candidate_row(study, candidate) for candidate in candidates],
            "crosscheck",
        ),
        Table(
            "The winner in each scenario",
            ["scenario", "status in DWSIM", *_HEADINGS],
            [
                [s["name"], s["status"], *_differences(s.get("differences"))]
                for s in candidates[0]["scenarios"]
            ],
            "crosscheck-winner",
            _SCENARIOS_SHOWN,
        ),
    ]
    if held := candidates[0]["scenarios"][0].get("held"):
        rows = [
            [name, *(show(each[side], Kind[each["kind"].upper()]) for side in ("run", "dwsim"))]
            for name, each in held.items()
        ]
        blocks.append(
            Table("The winner's held variables in the base case", ["variable", "run", "DWSIM"], rows)
        )
    for candidate in candidates:
        if faults := [scenario for scenario in candidate["scenarios"] if scenario["status"] != "ok"]:
            blocks.append(
                Notice(
                    f"Candidate {candidate['rank']} is not confirmed in {counted(len(faults), 'scenario')}. "
                    f"In '{faults[0]['name']}' ({faults[0]['status']}): {faults[0]['reason']}."
                )
            )
    if data["file"]:
        return [
            *blocks,
            f"The winner is saved as {Path(data['file']).name}, which DWSIM opens and solves by itself.",
        ]
    return [*blocks, Notice(f"The winner is not saved as a DWSIM file: {data['why_no_file']}.")]


def _candidate_row(study: Study, candidate: dict[str, Any]) -> list[Cell]:
    scenarios = candidate["scenarios"]
    return [
        candidate["rank"],
        in_words(study, candidate),
        f"{sum('differences' in scenario for scenario in scenarios)} of {len(scenarios)}",
        candidate["objective"],
        candidate["dwsim_objective"],
        *_differences(candidate["largest"]),
    ]


def _differences(found: dict[str, float] | None) -> list[Cell]:
    """Rounded to what the solvers' tolerances leave."""
    if found is None:
        return [None] * len(_HEADINGS)
    shares = (round(100 * found[key], 3) for key in ("duty", "flow"))
    return [round(found["temperature"], 3), *shares, round(found["mole_fraction"], 6)]
