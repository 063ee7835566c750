"""The `dynamic_design` of a study."""

from flowsheets.design import DesignVariable
from flowsheets.dynamics.design import STRATEGIES, DynamicDesign, PathObjective, Transition, setpoint_name
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression
from flowsheets.naming.grammar import WHOLE_PLANT, find_holdable
from flowsheets.naming.variables import Variable
from flowsheets.reading.dynamics import read_expression, read_scenario, read_time
from flowsheets.reading.entry import Entry
from flowsheets.scenarios import BASE
from flowsheets.study import Study

_KEYS = (
    *("horizon", "steps", "setpoints", "control_objectives", "process_objective", "process_weight"),
    *("pareto", "strategy", "starts", "elements"),
)
_MOST_STEPS = 200


def read(entry: Entry, study: Study) -> DynamicDesign:
    if study.flowsheet.default_engine != "equations":
        raise entry.error("'dynamic_design' needs a model file. To test columns in time, use 'closed_loop'.")
    entry.mapping(_KEYS, required=("horizon", "control_objectives"))
    _check_study(entry, study)
    strategy = entry["strategy"].word((*STRATEGIES, "both"), STRATEGIES[0])
    process = entry["process_objective"]
    if not process and (entry["process_weight"] or entry["pareto"]):
        raise entry.error("There is no 'process_objective' to weigh. Add one, or remove the weights.")
    return DynamicDesign(
        horizon=read_time(entry["horizon"]),
        transitions=_transitions(entry["steps"], study),
        setpoints=dict(_setpoint(item, study) for item in entry["setpoints"].mapping().values()),
        control=tuple(_objective(item, study) for item in entry["control_objectives"].mapping().values()),
        process=read_expression(process, study) if process else Expression("0", 0.0),
        process_weight=_weight(entry["process_weight"], study),
        pareto=tuple(sorted({_weight(item, study) for item in entry["pareto"].items()})),
        strategies=STRATEGIES if strategy == "both" else (strategy,),
        starts=entry["starts"].integer(3, least=1, most=1000),
        elements=entry["elements"].integer(40, least=2, most=2000),
    )


def _check_study(entry: Entry, study: Study) -> None:
    if not entry["control_objectives"].mapping():
        raise entry["control_objectives"].error("Give at least one, as in {quality: {deviation: plant.x}}.")
    if study.objectives:
        raise entry.error("A dynamic design has objectives of its own. Move 'objectives' into it.")
    if not study.flowsheet.system.names("state"):  # type: ignore[attr-defined]
        raise entry.error("The model has no states, so nothing happens in time. Remove 'dynamic_design'.")
    for variable in study.design:
        if not variable.name.startswith("parameters."):
            raise entry.error(f"Move '{variable.name}' from 'design' to the 'setpoints' of 'dynamic_design'.")


def _transitions(entry: Entry, study: Study) -> tuple[Transition, ...]:
    """By default, from the base case to each scenario."""
    found = [Transition(BASE, s, s.likelihood) for s in study.scenarios if s != BASE and not entry]
    for item in entry.items():
        item.mapping(("from", "to", "likelihood"), required=["to"])
        before, after = read_scenario(item["from"], study), read_scenario(item["to"], study)
        likelihood = item["likelihood"].quantity(default=1.0)
        if before == after or likelihood <= 0:
            raise item.error("A step goes from one scenario to another, and its likelihood is above 0.")
        if any((before, after) == other[:2] for other in found):
            raise item.error("This step is listed twice. Remove one.")
        found.append(Transition(before, after, likelihood))
    if not 0 < len(found) <= _MOST_STEPS:
        raise entry.error(
            f"A dynamic design takes 1 to {_MOST_STEPS} steps, not {len(found)}. Define 'disturbances', "
            "and list 'steps' as [{from: SCENARIO, to: SCENARIO}]."
        )
    total = sum(transition.likelihood for transition in found)
    return tuple(transition._replace(likelihood=transition.likelihood / total) for transition in found)


def _setpoint(entry: Entry, study: Study) -> tuple[Variable, DesignVariable]:
    with entry.blamed():
        variable = find_holdable(study.variables, entry.key, WHOLE_PLANT)
    ends = [item.quantity() for item in entry.items()]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise entry.error(f"Write the setpoint of '{entry.key}' as one value, or as [lowest, highest].")
    return variable, DesignVariable(setpoint_name(variable), Kind.NUMBER, ends[0], ends[-1])


def _objective(entry: Entry, study: Study) -> PathObjective:
    entry.mapping(("deviation", "relative_deviation", "target", "weight"))
    form, listed = entry.one_of("deviation", "relative_deviation")
    terms = tuple(read_expression(item, study) for item in listed.items())
    if not terms:
        raise listed.error(f"'{form}' takes at least one expression.")
    target = entry["target"].quantity() if entry["target"] else None
    if target == 0 and form == "relative_deviation":
        raise entry["target"].error("Nothing is relative to a target of 0. Use 'deviation'.")
    return PathObjective(entry.key, terms, target, form != "deviation", _weight(entry["weight"], study))


def _weight(entry: Entry, study: Study) -> float:
    """A number, or a formula of the model's parameters."""
    if not entry:
        return 1.0
    expression, settings = read_expression(entry, study), study.flowsheet.settings()
    chosen = {variable.name for variable in study.design}
    if any(v.name not in settings or v.name in chosen for v in expression.variables):
        raise entry.error("A weight cannot move. Give a number, or a parameter that is no design variable.")
    weight = float(expression.evaluate(lambda variable: settings[variable.name].value))
    if not 0 <= weight < 1e100:
        raise entry.error(f"The weight '{entry.text()}' is {weight:g}. Give zero or more.")
    return weight
