"""The relaxed form of integrated design and control (Sharifzadeh 2012, section 5.4.2.3).

No structure is imposed. Specifications that converge well get a value of their own in each scenario, and the
candidates that then vary least are the structure. Their variation is a penalty, equation (5-7).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from bridge.simulator import Failure, Simulator, Solution
from flowsheets.design import Design, with_design
from flowsheets.flowsheet import Control, Flowsheet
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Evaluation, Outcome, evaluate, judge
from optim.integrated.as_built import values_as_built
from optim.structures.rules import broken_rule

REFLUX_RETRIES = (0.25, -0.25, 0.5)  # relative changes, tried in turn where a scenario has no solution
_STEADIEST = 14  # candidates among which a structure that keeps the rules is looked for first


def gene_name(variable: Variable, scenario: Scenario) -> str:
    return f"{variable.name} in {BASE.name if scenario == BASE else scenario.name}"


def scenarios_of(study: Study) -> list[Scenario]:
    """The undisturbed one first: it gives the setpoints."""
    return list(dict.fromkeys((BASE, *study.scenarios)))


def design_of(study: Study, candidate: Candidate) -> Design:
    """Its genes that are the plant's own."""
    own = {variable.name for variable in study.design}
    return {name: value for name, value in candidate.design if name in own}


def specifications_in(study: Study, candidate: Candidate, scenario: Scenario) -> tuple[Specification, ...]:
    genes, flowsheet = dict(candidate.design), with_design(study.flowsheet, design_of(study, candidate))
    return (
        *(spec for spec in flowsheet.specifications if spec.variable.owner not in study.control),
        *(
            Specification(v, float(genes[gene_name(v, scenario)]))
            for v, _ in study.sections["integrated"].varied
        ),
    )


@dataclass(frozen=True)
class Relaxation:
    evaluation: Evaluation  # whose candidate holds the steadiest variables
    variation: Mapping[Variable, float]  # of each of those: sum over the scenarios of |c - c0| / |c0|
    retried: Mapping[str, float]  # the change of reflux, in the scenarios that needed one

    def varied_values(self) -> dict[str, dict[str, float]]:
        """The varied specifications in each scenario that was solved."""
        varied = self.evaluation.study.sections["integrated"].varied
        return {
            o.scenario.name: {v.name: float(o.solution.read(v)) for v, _ in varied}
            for o in self.evaluation.outcomes
            if o.solution
        }

    def held_strictly(self, simulator: Simulator) -> Evaluation:
        """The same plant in the same base case, with the steadiest variables held exactly."""
        study, candidate, base = self.evaluation.study, self.evaluation.candidate, self.evaluation.base
        assert base.solution is not None
        placed = {
            f"{variable.owner}.specs.{variable.short_name}": float(base.solution.read(variable))
            for variable, _ in study.flowsheet.specifications
            if variable.owner in study.control
        }
        return evaluate(study, simulator, replace(candidate, design=(*candidate.design, *placed.items())))

    def to_json(self) -> dict[str, Any]:
        """What a search keeps. A retry raises the objective J to J (1 + |change of reflux|)."""
        score = self.evaluation.score
        if score.objective is not None:
            change = max(map(abs, self.retried.values()), default=0.0)
            score = replace(score, objective=score.objective + abs(score.objective) * change)
        hold = self.evaluation.candidate.to_json()["hold"]
        return {"score": vars(score), "variation": sum(self.variation.values()), "hold": hold}


def relaxed_score(study: Study, simulator: Simulator, candidate: Candidate) -> dict[str, Any]:
    return relax(study, simulator, candidate, stop_early=True).to_json()


@np.errstate(all="ignore")
def relax(
    study: Study, simulator: Simulator, candidate: Candidate, *, stop_early: bool = False
) -> Relaxation:
    design, retried = design_of(study, candidate), {}
    outcomes: dict[Scenario, Outcome] = {}
    for scenario in scenarios_of(study):
        start = outcomes[BASE].solution if outcomes else None
        wanted = specifications_in(study, candidate, scenario)
        result, change = _solve_with_retries(simulator, design, wanted, scenario, start)
        outcome = outcomes[scenario] = judge(study, scenario, result)
        if change:
            retried[scenario.name] = change
        if outcomes[BASE].solution is None or (stop_early and outcome.status != "ok"):
            break
    # Those that were not reached come after the first bad one, which alone decides the score.
    listed = tuple(replace(outcomes.get(s, outcome), scenario=s) for s in study.scenarios)
    base, built = outcomes[BASE].solution, Candidate((), tuple(design.items()))
    solved = {o.scenario.name: o.solution for o in listed if o.solution}
    if base is None or (stop_early and outcome.status != "ok"):
        return Relaxation(Evaluation(study, built, (), outcomes[BASE], listed), {}, retried)
    flowsheet = with_design(study.flowsheet, design)
    steadiest = {
        unit: _steadiest(flowsheet, unit, control, base, list(solved.values()))
        for unit, control in study.control.items()
    }
    built = replace(built, hold=tuple((unit, tuple(own)) for unit, own in steadiest.items()))
    setpoints = tuple(Specification(variable, float(base.read(variable))) for variable in built.held)
    values, no_bias = values_as_built(study, base, solved), np.zeros(len(study.objectives))
    listed = tuple(judge(study, o.scenario, o.result, values.get(o.scenario.name)) for o in listed)
    variation = {variable: size for own in steadiest.values() for variable, size in own.items()}
    evaluation = Evaluation(study, built, setpoints, outcomes[BASE], listed, values, no_bias)
    return Relaxation(evaluation, variation, retried)


def _solve_with_retries(
    simulator: Simulator,
    design: Design,
    wanted: Sequence[Specification],
    scenario: Scenario,
    start: Solution | None,
) -> tuple[Solution | Failure, float]:
    """The result, and the change of reflux that it took."""
    first = simulator.solve(design, wanted, scenario, start)
    if not isinstance(first, Failure):
        return first, 0.0
    is_reflux = [v.ports[:1] == ("reflux",) and first.unit in (None, v.owner) for v, _ in wanted]
    for change in REFLUX_RETRIES if any(is_reflux) else ():
        changed = [
            Specification(variable, value * (1 + change * moves))
            for (variable, value), moves in zip(wanted, is_reflux, strict=True)
        ]
        result = simulator.solve(design, changed, scenario, start)
        if not isinstance(result, Failure):
            return result, change
    return first, 0.0


def _steadiest(
    flowsheet: Flowsheet, unit: str, control: Control, base: Solution, solutions: Sequence[Solution]
) -> dict[Variable, float]:
    """The set with the least variation that keeps the rules. As published, its rank is not tested."""
    exists = [v for v in control.candidates if not v.stage or not flowsheet.why_unbuildable([v])]
    readings = np.array([[solution.read(variable) for variable in exists] for solution in (base, *solutions)])
    sizes = np.nan_to_num(np.abs(readings / readings[0] - 1).sum(axis=0), nan=np.inf)
    variation = dict(zip(exists, sizes.tolist(), strict=True))
    ranked = sorted(exists, key=lambda v: (v not in control.required, variation[v]))
    for among in (ranked[:_STEADIEST], ranked):
        for held in sorted(
            combinations(among, control.size), key=lambda held: sum(map(variation.__getitem__, held))
        ):
            if not broken_rule(control, held) and not flowsheet.first_dependent(unit, held):
                return {variable: variation[variable] for variable in exists if variable in held}
    return {}
