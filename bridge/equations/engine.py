"""The `Simulator` of an equation model."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bridge.equations.cold_start import starting_points
from bridge.equations.compiled import Problem, compile_system
from bridge.equations.newton import Linearised, errors_at, linearise, newton
from bridge.equations.solution import ModelSensitivities, ModelSolution
from bridge.recovery import Route, follow
from bridge.simulator import Cause, Failure, Solution
from flowsheets.arrays import Floats
from flowsheets.design import Design, DesignValue, with_design
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.errors import StudyError
from flowsheets.flowsheet import Flowsheet
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import BASE, Scenario

_AUDIT_TOLERANCE = 1e-9  # each equation's error, over the size of its terms
_NUDGE = 1e-5  # of the way, to see how fast the unknowns move


def simulator_for(flowsheet: Flowsheet) -> "EquationSimulator":
    if not isinstance(flowsheet, EquationModel):
        raise StudyError(
            "The 'equations' engine solves model files only. Leave it out, or give 'flowsheet: model.py'."
        )
    return EquationSimulator(flowsheet)


class EquationSimulator:
    """Without a `start`, a solve joins the base case's branch, which the model's guesses select."""

    def __init__(self, model: EquationModel) -> None:
        self._model = model
        self._built = lru_cache(maxsize=64)(self._build)
        self._as_written = lru_cache(maxsize=64)(
            lambda chosen: EquationModel(model.source, model.file, {}, dict(chosen))
        )
        self._base_case = lru_cache(maxsize=64)(self._solve_base_case)

    def solve(
        self,
        design: Design,
        specifications: Sequence[Specification],
        scenario: Scenario,
        start: Solution | None = None,
    ) -> ModelSolution | Failure:
        model = self._built(tuple(sorted(design.items())))
        held = tuple(variable for variable, _ in specifications)
        if start is None and (reason := model.why_unbuildable(held)):
            return Failure(Cause.INFEASIBLE, reason, WHOLE_PLANT)
        problem = _problem(model, specifications, np.array(model.givens(scenario)))
        if (wanted := len(problem.compiled.guess) - problem.compiled.balances) != len(held):
            return Failure(
                Cause.SINGULAR, f"It takes {wanted} specifications, but has {len(held)}.", WHOLE_PLANT
            )
        origin = start or self._base_case(model)
        reached = _continued(problem, origin) if isinstance(origin, ModelSolution) else _from_guesses(problem)
        return _audited(model, held, problem, reached)

    def sensitivities(self, solution: Solution) -> ModelSensitivities | Failure:
        assert isinstance(solution, ModelSolution)
        system = solution.model.system
        specifications = [Specification(variable, 0.0) for variable in solution.held]
        problem = _problem(solution.model, specifications, solution.vector(system.givens))
        point = linearise(problem, solution.vector(system.unknowns))
        return _SINGULAR if point is None else ModelSensitivities(solution, problem, point)

    def close(self) -> None:
        """It holds nothing but memory."""

    def _build(self, design: tuple[tuple[str, DesignValue], ...]) -> EquationModel:
        return with_design(self._model, dict(design))

    def _solve_base_case(self, model: EquationModel) -> ModelSolution | Failure:
        """The file's guesses suit the file's own numbers, so other numbers are reached from there."""
        specifications = model.specifications
        held = tuple(variable for variable, _ in specifications)
        problem = _problem(model, specifications, np.array(model.givens(BASE)))
        continued = None
        if model.parameters or model.setpoints:
            origin = self._base_case(self._as_written(tuple(sorted(model.chosen.items()))))
            if isinstance(origin, ModelSolution):
                continued = _audited(model, held, problem, _continued(problem, origin))
        if isinstance(continued, ModelSolution):
            return continued
        fresh = _audited(model, held, problem, _from_guesses(problem))
        return continued if continued and isinstance(fresh, Failure) else fresh


_SINGULAR = Failure(
    Cause.SINGULAR,
    "The equations and specifications do not determine every variable. Hold other variables; "
    "if a state only accumulates, declare it with model.level().",
    WHOLE_PLANT,
)


def _problem(model: EquationModel, specifications: Sequence[Specification], givens: Floats) -> Problem:
    compiled = compile_system(model.system)
    selector = compiled.selector(tuple(variable for variable, _ in specifications))
    targets = np.array([0.0] * compiled.balances + [value for _, value in specifications])
    return Problem(compiled, selector, targets, givens)


def _continued(problem: Problem, start: ModelSolution) -> Linearised | Failure:
    """The givens and the specifications are brought in by steps, without leaving the branch of `start`."""
    system = problem.compiled.system
    givens = start.vector(system.givens)
    first = linearise(problem._replace(givens=givens), start.vector(system.unknowns))
    if first is None:
        return _SINGULAR
    offsets, orientation, reached = errors_at(problem, first.rows), first.orientation, [first]

    def partway(share: float) -> Problem:
        targets = problem.targets + (1 - share) * offsets
        return problem._replace(
            targets=targets, givens=problem.givens + (1 - share) * (givens - problem.givens)
        )

    def attempt(share: float, point: Linearised) -> Linearised | Failure:
        wanted = partway(share)
        found = newton(wanted, linearise(wanted, point.unknowns), damped=False)
        if found is None or found.orientation != orientation:
            return Failure(Cause.NOT_CONVERGED, "Newton's method did not converge.", WHOLE_PLANT)
        reached.append(found)
        return found

    def pace(share: float, point: Linearised) -> float:
        nudged = partway(share + _NUDGE)
        rows = problem.compiled.values_and_slopes(point.unknowns, nudged.givens)[:, 0]
        step = point.relative_step(errors_at(nudged, rows)) * point.sizes / problem.compiled.scale
        return float(np.abs(step).max()) / _NUDGE

    result = follow(Route(first, attempt, pace))
    if isinstance(result, Failure) and (reason := problem.compiled.why_unphysical(reached[-1].rows)):
        return Failure(Cause.INFEASIBLE, reason, WHOLE_PLANT)
    return result


def _from_guesses(problem: Problem) -> Linearised | Failure:
    is_singular, unphysical = True, None
    for unknowns in starting_points(problem):
        first = linearise(problem, unknowns)
        is_singular &= first is None
        if (point := newton(problem, first, damped=True)) is not None:
            unphysical = problem.compiled.why_unphysical(point.rows)
            if unphysical is None:
                return point
    if is_singular:
        return _SINGULAR
    found = f"The only steady state found makes no sense: {unphysical}" if unphysical else ""
    reason = f"{found or 'No steady state was found.'} Check the base case, or give better guesses."
    return Failure(Cause.NOT_CONVERGED, reason, WHOLE_PLANT)


def _audited(
    model: EquationModel, held: tuple[Variable, ...], problem: Problem, point: Linearised | Failure
) -> ModelSolution | Failure:
    if isinstance(point, Failure):
        return point
    compiled = problem.compiled
    if reason := compiled.why_unphysical(point.rows):
        return Failure(Cause.INFEASIBLE, reason, WHOLE_PLANT)
    if not (np.abs(errors_at(problem, point.rows)) <= _AUDIT_TOLERANCE * point.row_sizes).all():
        return Failure(Cause.NOT_CONVERGED, "The answer does not satisfy the equations.", WHOLE_PLANT)
    values = point.rows[compiled.balances :].tolist()
    return ModelSolution(model, held, dict(zip(compiled.system.symbols, values, strict=True)))
