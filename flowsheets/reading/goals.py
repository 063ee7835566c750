"""What counts as better: the `definitions`, `objectives`, `limits` and `sensor_bias` of a study."""

from collections.abc import Mapping

from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.parser import Parser
from flowsheets.naming.variables import Variable
from flowsheets.reading.entry import Entry
from flowsheets.study import Objective, SensorBias

_FORMS = ("steady", "loss", "minimize", "maximize")


def read_definitions(
    entry: Entry, variables: dict[str, Variable], known: Mapping[str, Expression] | None = None
) -> dict[str, Expression]:
    """Named expressions. Each may use those `known` and those above it."""
    definitions = dict(known or {})
    for name, item in entry.mapping().items():
        item.check_new_name("a definition", variables)
        with item.blamed():
            definitions[name] = Parser(variables, definitions).expression(item.text())
    return definitions


def read_objectives(entry: Entry, parser: Parser) -> tuple[Objective, ...]:
    objectives = []
    for name, item in entry.mapping().items():
        item.mapping((*_FORMS, "weight", "target", "count_gain"))
        form, listed = item.one_of(*_FORMS)
        item.mapping((form, "weight", *{"loss": ("target", "count_gain")}.get(form, ())))
        # A steady term may carry its own target: {benzene_cut.molar_mass: 78.5 kg/kmol}.
        pairs = [
            pair
            for term in listed.items()
            for pair in (
                [(key, target, target) for key, target in term.mapping().items()]
                if isinstance(term.value, dict) and form == "steady"
                else [(term.text(), item["target"], term)]
            )
        ]
        if not pairs or (form != "steady" and len(pairs) > 1):
            raise listed.error(f"'{form}' takes {'at least ' * (form == 'steady')}one expression.")
        terms, targets = zip(*(_term(parser, *pair) for pair in pairs), strict=True)
        if form != "steady" and terms[0].is_profile:
            raise listed.error(f"'{form}' needs one number, not one for each stage. Take min, max or mean.")
        weight = item["weight"].quantity(default=1.0)
        if weight < 0:
            raise item["weight"].error(
                "A weight cannot be negative. Use 'maximize' for what should be large."
            )
        objectives.append(Objective(name, form, terms, targets, weight, item["count_gain"].flag(False)))  # type: ignore[arg-type]
    return tuple(objectives)


def _term(parser: Parser, text: str, target: Entry, at: Entry) -> tuple[Expression, float | None]:
    with at.blamed():
        term = parser.expression(text)
    if not target:
        return term, None
    with target.blamed():
        term, value = parser.compared_with(term, target.text())
    if not isinstance(value.root, float):
        raise target.error("A target is a number with its unit, not a variable.")
    return term, value.root


def read_formula(entry: Entry, parser: Parser, text: str | None = None) -> Expression:
    """One that gives a single number. By default it is the entry's own text."""
    with entry.blamed():
        expression = parser.expression(entry.text() if text is None else text)
    if expression.is_profile:
        raise entry.error(
            f"'{expression.text}' has a value for each stage. Name one, or take min, max or mean."
        )
    return expression


def read_limits(entry: Entry, parser: Parser) -> tuple[Limit, ...]:
    limits = []
    for item in entry.items():
        with item.blamed():
            limits += parser.limits(item.text())
    return tuple(limits)


def read_sensor_bias(entry: Entry) -> SensorBias:
    entry.mapping(("temperature", "flow", "composition"))
    return SensorBias(
        temperature=abs(entry["temperature"].quantity(Kind.TEMPERATURE_DIFFERENCE, 0.0))
        if entry["temperature"].value != "0"
        else 0.0,
        flow=entry["flow"].quantity(Kind.FRACTION, 0.0),
        composition=entry["composition"].quantity(Kind.FRACTION, 0.0),
    )
