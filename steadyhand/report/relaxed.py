"""The answer of the relaxed form, and whether its structure stands up when it is really held."""

from dataclasses import replace

from bridge.simulator import Simulator
from flowsheets.measures.quantities import of_difference, show
from optim.evaluation import Evaluation, Score
from optim.integrated.relaxed import Relaxation
from steadyhand.report.blocks import Block, Cell, Notice, Section, Table
from steadyhand.report.choices import choices
from steadyhand.report.figures.profiles import profile_blocks
from steadyhand.report.reactions import reaction_sections
from steadyhand.report.solution import shown, solution_blocks
from steadyhand.report.structure import scenario_table, troubles


def sections(simulator: Simulator, found: Relaxation, strict: Evaluation) -> list[Section]:
    best = found.evaluation
    assert best.base.solution
    varied = [variable for variable, _ in best.study.sections["integrated"].varied]
    rows: list[list[Cell]] = [
        [name, *(shown(v, own[v.name]) for v in varied), 100 * found.retried.get(name, 0.0)]
        for name, own in found.varied_values().items()
    ]
    headings = ["scenario", *(variable.name for variable in varied), "reflux retry (%)"]
    tables = [
        Table("How each is run", headings, rows, "specifications"),
        scenario_table(best, "Objectives", "scenarios"),
    ]
    return [
        Section("The plant", solution_blocks(best.study, best.base.solution)),
        Section("Temperature profiles", profile_blocks({"recommended": best})),
        *reaction_sections(simulator, replace(best, candidate=strict.candidate)),
        Section("The scenarios", tables),
    ]


def summary(found: Relaxation, score: Score, strict: Evaluation) -> list[Block]:
    best = found.evaluation
    rows: list[list[Cell]] = []
    for variable, setpoint in best.specifications:
        spread = max(abs(o.solution.read(variable) - setpoint) for o in best.outcomes if o.solution)
        kind = of_difference(variable.kind)
        rows.append([variable.owner, variable.short_name, shown(variable, setpoint), show(spread, kind)])
    design: list[list[Cell]] = [
        [*item] for item in choices(best.study, replace(best.candidate, hold=())).items()
    ]
    trouble = troubles(strict)
    return [
        f"The relaxed form scores {best.score.objective:.6g}, and {score.objective:.6g} with its penalties.",
        Table("What varies least", ["unit", "hold", "at", "largest change"], rows, "loops"),
        *([Table("Design", ["variable", "value"], design, "design")] if design else []),
        Notice(f"Held exactly, this structure {trouble}. The strict form would not choose it.")
        if trouble
        else f"Held exactly, it keeps every limit, and scores {strict.score.objective:.6g}.",
    ]
