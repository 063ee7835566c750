"""What an evaluation needs when the plant is built for it: its capital, and a test for near-singular sets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bridge.simulator import Cause, Failure, Simulator, Solution
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import of_difference, show
from flowsheets.naming.expressions import Call, Expression, Node
from flowsheets.naming.variables import Variable
from flowsheets.reading.sections.integrated import Integrated
from flowsheets.study import Study
from optim.objectives import Scorer
from optim.structures.sensors import small_error

_MOVED = ("reflux.molar", "boilup.molar", "distillate.molar", "bottoms.molar")


def largest_capital(study: Study, solutions: Iterable[Solution]) -> float:
    """USD. The plant must be large enough for every scenario."""
    return max(float(study.sections["economics"].capital.evaluate(solution.read)) for solution in solutions)


def at_capital(study: Study, expression: Expression, capital: float) -> Expression:
    """The expression with this capital in place of that which each scenario would need by itself."""
    own = study.sections["economics"].capital.root

    def replaced(node: Node) -> Node:
        if not isinstance(node, Call):
            return node
        return capital if node == own else Call(node.function, tuple(map(replaced, node.arguments)))

    return Expression(expression.text, replaced(expression.root))


def values_as_built(study: Study, base: Solution, solved: Mapping[str, Solution]) -> dict[str, Floats]:
    """Each objective's value in each of these scenarios, with the largest capital over them all."""
    if "economics" in study.sections:
        capital = largest_capital(study, (base, *solved.values()))
        objectives = (
            replace(objective, terms=tuple(at_capital(study, term, capital) for term in objective.terms))
            for objective in study.objectives
        )
        study = replace(study, objectives=tuple(objectives))
    scorer = Scorer(study, base.read)
    return {name: scorer.by_scenario(scorer.readings(solution.read)) for name, solution in solved.items()}


def near_singularity(
    study: Study, simulator: Simulator, held: Sequence[Variable], base: Solution
) -> Failure | None:
    """Why a column that is designed with its control cannot hold these, though it has a steady state.

    Left free, the design would be tuned until a variable that hardly moves looks like the one to hold.
    """
    columns = getattr(study.flowsheet, "columns", {})
    held = [variable for variable in held if variable.owner in columns]
    # A retrofit must score what is installed, however touchy, and tests each option's sensors by itself.
    if not held or not (study.control and study.design) or "retrofit" in study.sections:
        return None
    sensitivities = simulator.sensitivities(base)
    if isinstance(sensitivities, Failure):
        return sensitivities
    moves = []
    for variable in held:
        slope, error = (
            sensitivities.to_specification(variable),
            small_error(variable, float(base.read(variable))),
        )
        for flow in filter(None, (study.variables.get(f"{variable.owner}.{name}") for name in _MOVED)):
            moves.append((abs(slope(flow) * error / base.read(flow)), variable, error, flow))
    move, variable, error, flow = max(moves, key=lambda found: found[0])
    if move <= study.sections.get("integrated", Integrated()).largest_move:
        return None
    kind = of_difference(variable.kind)
    reason = (
        f"the set is nearly singular: an error of {show(error, kind)} in {variable.short_name} would move "
        f"the {flow.ports[0]} by {move:.0%}"
    )
    return Failure(Cause.SINGULAR, reason, variable.owner)
