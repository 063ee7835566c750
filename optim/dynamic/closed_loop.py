"""Putting a structure through its tests under real controllers."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from bridge.dynamics.rig import Response, Rig
from bridge.engines import open_simulator
from bridge.simulator import Cause, Failure, Simulator, Solution
from flowsheets.design import with_design
from flowsheets.dynamics.loops import USUAL_DURATION, ClosedLoop, Loop, inner_variables
from flowsheets.dynamics.schedule import Schedule
from flowsheets.errors import StudyError
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Change, Scenario
from flowsheets.study import Study
from optim.dynamic.loops import loops_for
from optim.dynamic.settling import Excursion, Settling, excursions, settling
from optim.dynamic.subjects import Subject
from optim.dynamic.tuning import tune_by_error, tune_by_simc
from optim.evaluation import evaluate


@dataclass(frozen=True)
class Run:
    test: Schedule
    result: Response | Failure
    settling: Settling | None = None  # None under random steps, which never end
    excursions: Sequence[Excursion] = ()
    perfect: Solution | None = None  # where perfect control would come to rest


@dataclass(frozen=True)
class Proof:
    subject: Subject
    loops: Sequence[Loop] = ()
    runs: Sequence[Run] = field(default_factory=list)
    failure: Failure | None = None  # why it could not be tested


def prove(study: Study, subjects: Sequence[Subject]) -> tuple[list[Proof], float]:
    """A proof for each subject, and the duration of the tests, s. Columns take the embedded engine."""
    settings: ClosedLoop = study.sections["closed_loop"]
    is_model = study.flowsheet.default_engine == "equations"
    design = study.sections.get("dynamic_design")
    duration = settings.duration or (design.horizon if design else USUAL_DURATION)
    with closing(open_simulator("equations" if is_model else "embedded", study.flowsheet)) as simulator:
        tests = settings.tests or _usual_tests(study, simulator, subjects)
        bench = _Bench(study, settings, simulator, tests, duration)
        return [bench.prove(subject) for subject in subjects], duration


def _usual_tests(study: Study, simulator: Simulator, subjects: Sequence[Subject]) -> Sequence[Schedule]:
    """The steps of a dynamic design, or else one to the scenario that is hardest on the first subject."""
    if design := study.sections.get("dynamic_design"):
        return [Schedule(step.name, step.before, ((0.0, step.after),)) for step in design.transitions]
    scenarios = [scenario for scenario in study.scenarios if scenario != BASE]
    if not scenarios and (feeds := getattr(study.flowsheet, "feeds", ())):
        targets = sorted(target for feed in feeds for target in study.inputs[feed].targets)
        more = Scenario("5 % more feed", tuple((target, Change(1.05)) for target in targets))
        return [Schedule(f"step to {more.name}", BASE, ((0.0, more),))]
    if not scenarios:
        raise StudyError("There is nothing to test with. Add 'disturbances'.", study.locations[""])
    evaluations = [evaluate(study, simulator, subject.candidate) for subject in subjects]
    weights = [objective.weight for objective in study.objectives]

    def hardness(scenario: Scenario) -> tuple[list[bool], float]:
        solved = [scenario.name in evaluation.values for evaluation in evaluations]
        return solved, float(evaluations[0].values[scenario.name] @ weights) if solved[0] else 0.0

    hardest = max(scenarios, key=hardness)
    return [Schedule(f"step to {hardest.name}", BASE, ((0.0, hardest),))]


@dataclass(frozen=True)
class _Bench:
    study: Study
    settings: ClosedLoop
    simulator: Simulator
    tests: Sequence[Schedule]
    duration: float

    def prove(self, subject: Subject) -> Proof:
        design = dict(subject.candidate.design)
        found = self._base_case(subject)
        if isinstance(found, Failure):
            return Proof(subject, failure=found)
        specifications, base = found
        rig = self._rig(design, specifications)
        loops = loops_for(self.study, self.simulator, subject, rig, specifications, base)
        if isinstance(loops, Failure):
            return Proof(subject, failure=loops)
        rests = [self.simulator.solve(design, specifications, test.before, base) for test in self.tests]

        def run(loops: Sequence[Loop]) -> list[Response | Failure]:
            return [
                rest if isinstance(rest, Failure) else rig.run(loops, rest, test, self.duration)
                for rest, test in zip(rests, self.tests, strict=True)
            ]

        untuned = [at for at, loop in enumerate(loops) if loop.gain is None and not loop.is_level]
        loops = tune_by_simc(rig, loops, base, self.duration, self.settings.response_time)
        if isinstance(loops, Failure):
            return Proof(subject, failure=loops)
        if self.settings.tuning == "ise" and untuned:
            loops = tune_by_error(run, loops, untuned, self.settings)
        results = zip(self.tests, run(loops), strict=True)
        return Proof(
            subject, loops, [self._judged(subject, specifications, base, loops, *pair) for pair in results]
        )

    def _judged(
        self,
        subject: Subject,
        specifications: Sequence[Specification],
        base: Solution,
        loops: Sequence[Loop],
        test: Schedule,
        result: Response | Failure,
    ) -> Run:
        if isinstance(result, Failure):
            return Run(test, result)
        broken = excursions(self.study.limits, result)
        if test.trains:
            return Run(test, result, None, broken)
        at_end = _perfect(subject, specifications, loops, result, base, self.study)
        perfect = self.simulator.solve(dict(subject.candidate.design), at_end, test.last_step[1], base)
        settled = settling(loops, result, test.last_step[0])
        if not isinstance(perfect, Failure):
            return Run(test, result, settled, broken, perfect)
        if settled.time is None and perfect.cause is Cause.INFEASIBLE:
            settled = settled._replace(reason=f"{settled.reason}; no steady state holds the setpoints")
        return Run(test, result, settled, broken)

    def _base_case(self, subject: Subject) -> tuple[list[Specification], Solution] | Failure:
        """Setpoints that a dynamic design chose belong to the branch of the plant as described."""
        design, hold = dict(subject.candidate.design), dict(subject.candidate.hold)
        words = {name: value for name, value in design.items() if isinstance(value, str)}
        start = words if subject.setpoints else design
        flowsheet = with_design(self.study.flowsheet, start)
        if reason := flowsheet.why_unbuildable(subject.candidate.held):
            return Failure(Cause.INFEASIBLE, reason)
        base = self.simulator.solve(start, flowsheet.specifications, BASE)
        if isinstance(base, Failure):
            return base
        specifications = [spec for spec in flowsheet.specifications if spec.variable.owner not in hold]
        for variable in subject.candidate.held:
            value = (subject.setpoints or {}).get(variable.name, base.read(variable))
            specifications.append(Specification(variable, float(value)))
        held = self.simulator.solve(design, specifications, BASE, base)
        return held if isinstance(held, Failure) else (specifications, held)

    def _rig(self, design: Mapping[str, Any], specifications: Sequence[Specification]) -> Rig:
        if self.study.flowsheet.default_engine == "equations":
            from bridge.dynamics.model_rig import ModelRig

            return ModelRig()
        from bridge.dynamics.column_rig import ColumnRig

        plant: Any = with_design(self.study.flowsheet, design)
        return ColumnRig(plant, specifications, self.settings.holdups)


def _perfect(
    subject: Subject,
    specifications: Sequence[Specification],
    loops: Sequence[Loop],
    response: Response,
    base: Solution,
    study: Study,
) -> list[Specification]:
    """What is held at the end: each outermost loop's variable, and whatever no loop moves."""
    moved = {loop.moved for loop in loops}
    outermost = {
        loop.held: float(setpoints[-1])
        for loop, setpoints in zip(loops, response.setpoints, strict=True)
        if not loop.is_level and loop.held not in inner_variables(loops)
    }
    if subject.configuration is not None:
        inputs = study.flowsheet.default_control("plant").manipulated
        specifications = [Specification(v, float(base.read(v))) for v in inputs if v not in moved]
    return [Specification(*item) for item in (dict(specifications) | outermost).items()]
