"""The search of the relaxed form: in rounds, each with ten times the weight on variation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from bridge.simulator import Cause, Failure, Simulator
from flowsheets.design import Design, with_design
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim.candidates import Candidate, installed
from optim.evaluation import Score
from optim.integrated.relaxed import design_of, gene_name, relax, relaxed_score, scenarios_of
from optim.ledger import Ledger
from optim.search.genetic import Breeder, evolve
from optim.search.space import Genome, Space
from optim.store.replay import Replay, key_of

WEIGHTS = (1.0, 10.0, 100.0, 1000.0)


class RelaxedSpace(Space):
    """The design variables but for setpoints, and each varied specification in each scenario."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        setpoints = tuple(f"{unit}.specs." for unit in study.control)
        self.units, self.varied = {}, study.sections["integrated"].varied
        self.design = (
            *(variable for variable in study.design if not variable.name.startswith(setpoints)),
            *(replace(b, name=gene_name(v, s)) for s in scenarios_of(study) for v, b in self.varied),
        )

    def is_buildable(self, genome: Genome) -> bool:
        design = design_of(self.study, self.candidate(genome))
        return not with_design(self.study.flowsheet, design).why_unbuildable(self._used)

    def holding(
        self, simulator: Simulator, design: Design, held: Sequence[Specification], start: Any
    ) -> Genome:
        """The genes nearest to holding these. A scenario in which that fails keeps the undisturbed values."""
        genes = dict(design)
        kept = [
            s
            for s in with_design(self.study.flowsheet, design).specifications
            if s.variable.owner not in self.study.control
        ]
        for scenario in scenarios_of(self.study):
            result = simulator.solve(design, [*kept, *held], scenario, start)
            solution = start if isinstance(result, Failure) else result
            genes |= {gene_name(v, scenario): float(solution.read(v)) for v, _ in self.varied}
        return self.design_genes(genes)


class Penalised:
    """Scores with the variation added. Solves are stored without the weight, so rounds share them."""

    def __init__(self, study: Study, stored: Replay) -> None:
        self._study, self._stored = study, stored
        self.weight = 1.0
        self.results: dict[Candidate, dict[str, Any]] = {}

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        keyed = {key_of(candidate): candidate for candidate in candidates}
        lost = Score(None, {}, Cause.CRASHED.value, "its worker died", len(self._study.scenarios) + 2)
        for key, result in self._stored.each("relaxed", relaxed_score, keyed).items():
            self.results[keyed[key]] = result or {"score": vars(lost), "variation": 0.0, "hold": {}}
            yield keyed[key], self.score(keyed[key])

    def score(self, candidate: Candidate) -> Score:
        result = self.results[candidate]
        score = Score(**result["score"])
        if score.objective is None:
            return score
        return replace(score, objective=score.objective + self.weight * result["variation"])


def search_relaxed(space: RelaxedSpace, simulator: Simulator, ledger: Ledger, penalised: Penalised) -> None:
    """Fills `ledger` with all that was tried, scored at the last weight.

    Breeding alone seldom steadies three variables in every scenario at once. So each round also starts from
    the best so far, moved to where its steadiest variables are held exactly.
    """
    settings, seeds = space.study.search, _first_seeds(space, simulator)
    for index, weight in enumerate(WEIGHTS):
        penalised.weight, own = weight, ledger.beside(penalised)
        generations = (settings.generations + index) // len(WEIGHTS)
        most = settings.population * (generations + 1)
        if ledger.budget is not None:
            most = min(most, max(1, (ledger.budget + index) // len(WEIGHTS)))
        evolve(Breeder(space, own, settings.seed + index), seeds, settings.population, generations, most, 0)
        best = [candidate for candidate, _ in own.ranking()[: settings.population // 2]]
        seeds = [space.design_genes(dict(candidate.design)) for candidate in best]
        steadiest = relax(space.study, simulator, best[0]).evaluation if best else None
        if steadiest and steadiest.specifications:
            design = dict(steadiest.candidate.design)
            seeds.insert(
                1, space.holding(simulator, design, steadiest.specifications, steadiest.base.solution)
            )
    ledger.scores = {candidate: penalised.score(candidate) for candidate in penalised.results}


def _first_seeds(space: RelaxedSpace, simulator: Simulator) -> list[Genome]:
    """The plant as described: with the varied specifications held, and with its own."""
    study = space.study
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    if isinstance(base, Failure):
        return []
    names = {variable.name for variable in space.design}
    design = {name: value for name, value in installed(study).design if name in names}
    own = [spec for spec in study.flowsheet.specifications if spec.variable.owner in study.control]
    varied = [Specification(variable, float(base.read(variable))) for variable, _ in space.varied]
    return [space.holding(simulator, design, held, base) for held in (varied, own)]
