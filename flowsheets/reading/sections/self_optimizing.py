"""The `self_optimizing` section of a study."""

import operator
from collections.abc import Sequence

from flowsheets.errors import suggest
from flowsheets.naming.expressions import Call, Expression, Limit
from flowsheets.naming.variables import Variable
from flowsheets.reading.entry import Entry
from flowsheets.reading.goals import read_formula, read_limits
from flowsheets.reading.measurements import Names, read_amount
from flowsheets.self_optimizing import (
    PARAMETERS,
    Amount,
    Constraint,
    Flow,
    GlobalSettings,
    Measurement,
    SelfOptimizing,
    TimeScaleSettings,
)
from flowsheets.study import Study

_KEYS = (
    *("cost", "profit", "unit", "fixed", "inputs", "constraints", "warnings", "back_off", "cascade"),
    *("candidates", "errors", "errors_count", "setpoints", "shortlist", "also", "combinations", "relaxed"),
    *("step", "gradient", "global", "time_scales"),
)
_MANY_SCENARIOS = 50  # enough for random errors to average out, and too many to optimise again for each set


def read(entry: Entry, study: Study) -> SelfOptimizing:
    entry.mapping(_KEYS)
    if not study.disturbances:
        raise entry.error("Self-optimizing control needs something that drifts. Add 'disturbances'.")
    if study.design:
        raise entry.error("A self-optimizing study keeps the plant as described. Remove 'design'.")
    names = Names(study, entry["errors"])
    cost, cost_unit = _read_cost(entry, names, study)
    fixed = _read_fixed(entry["fixed"], names, study)
    limits = (*study.limits, *read_limits(entry["constraints"], names.parser))
    candidates = _read_candidates(entry, names, study)
    also = tuple(names.measurements(item) for item in entry["also"].items())
    global_design = _read_global(entry["global"], names, study) if "global" in entry.mapping() else None
    time_scales = _read_time_scales(entry["time_scales"], names) if entry["time_scales"] else None
    listed = [
        *candidates,
        *(m for group in also + (global_design.subsets if global_design else ()) for m in group),
    ]
    installed = (part for c in study.control.values() for v in c.installed or () for part, _ in v.parts)
    listed += map(names.of_variable, installed)
    names.check_errors_used(listed)
    used = [*(m.expression for m in listed), *(limit.subject for limit in limits)]
    is_many = len(study.scenarios) >= _MANY_SCENARIOS
    is_sized = all(disturbance.size for disturbance in study.disturbances)
    usual_count = "random" if is_many or global_design else "added" if is_sized else "separate"
    step = entry["step"].quantity(default=1e-3)
    if not 1e-8 <= step <= 0.1:
        raise entry["step"].error("'step' is a share of each input's size. Give 1e-8 to 0.1.")
    return SelfOptimizing(
        cost=cost,
        cost_unit=entry["unit"].text(cost_unit),
        free=tuple(spec for spec in study.flowsheet.specifications if spec.variable not in fixed),
        fixed=tuple(fixed.items()),
        holdable=frozenset(e.root for e in used if isinstance(e.root, Variable) and names.can_hold(e.root)),
        inputs=tuple(measurement.expression for measurement in names.measurements(entry["inputs"])),
        constraints=_with_back_off(entry["back_off"], limits, names),
        warnings=read_limits(entry["warnings"], names.parser),
        cascade=tuple(
            at for item in entry["cascade"].items() for at in _limits_on(item, item.text(), limits, names)
        ),
        candidates=candidates,
        errors=entry["errors"],
        errors_count=entry["errors_count"].word(("separate", "added", "random"), usual_count),
        setpoints=entry["setpoints"].word(("optimum", "base"), "optimum"),
        shortlist=entry["shortlist"].integer(10, least=1, most=10_000),
        also=also,
        combinations=_read_sizes(entry["combinations"], len(candidates)),
        relaxed=entry["relaxed"].flag(not is_many and not global_design),
        step=step,
        gradient_error=_read_gradient(entry["gradient"]) if "gradient" in entry.mapping() else None,
        global_design=global_design,
        time_scales=time_scales,
    )


def _read_cost(entry: Entry, names: Names, study: Study) -> tuple[Expression, str]:
    """An equation model's own cost serves, unless the study gives one."""
    if not entry["cost"] and not entry["profit"] and (own := study.variables.get("plant.cost")):
        return Expression(own.name, own), own.unit
    key, item = entry.one_of("cost", "profit")
    given = names.measurement(item).expression
    unit = given.root.unit if isinstance(given.root, Variable) else ""
    return given if key == "cost" else Expression(f"-({given.text})", Call(operator.neg, (given.root,))), unit


def _read_fixed(entry: Entry, names: Names, study: Study) -> dict[Variable, Expression]:
    """A list of the base case's specifications, or a value for each."""
    base = {spec.variable.name: spec for spec in study.flowsheet.specifications}
    is_list = not isinstance(entry.value, dict)
    fixed = {}
    for item in entry.items() if is_list else entry.mapping().values():
        typed = item.text() if is_list else item.key
        name = next((n for n, spec in base.items() if typed in (n, spec.variable.short_name)), None)
        if name is None:
            raise item.error(f"'{typed}' is no specification of the base case. {suggest(typed, base)}")
        variable, value = base[name]
        fixed[variable] = Expression(repr(value), value)
        if not is_list and item:
            with item.blamed():
                subject, given = names.parser.compared_with(Expression(name, variable), item.text())
            if subject.root != variable or any(used.owner != PARAMETERS for used in given.variables):
                raise item.error(f"Fix '{typed}' at a number on the base case's basis, or at a parameter.")
            fixed[variable] = given
    if len(fixed) == len(base):
        raise entry.error("Nothing is left to optimise. Leave at least one input or specification free.")
    return fixed


def _read_candidates(entry: Entry, names: Names, study: Study) -> tuple[Measurement, ...]:
    if entry["candidates"].items():
        return names.measurements(entry["candidates"])
    controls = (study.control.get(unit) or study.flowsheet.default_control(unit) for unit in names.units)
    return tuple(names.of_variable(variable) for control in controls for variable in control.candidates)


def _limits_on(entry: Entry, text: str, limits: Sequence[Limit], names: Names) -> list[int]:
    wanted = read_formula(entry, names.parser, text)

    def is_wanted(subject: Expression) -> bool:
        if isinstance(subject.root, Variable) and isinstance(wanted.root, Variable):
            return subject.root.name == wanted.root.name  # on either basis
        return subject.root == wanted.root

    found = [at for at, limit in enumerate(limits) if is_wanted(limit.subject)]
    if not found:
        raise entry.error(f"No limit is set on '{text}'. {suggest(text, (x.subject.text for x in limits))}")
    return found


def _with_back_off(entry: Entry, limits: Sequence[Limit], names: Names) -> tuple[Constraint, ...]:
    back_offs = [0.0] * len(limits)
    for text, item in entry.mapping().items():
        for at in _limits_on(item, text, limits, names):
            amount, bound = read_amount(item, limits[at].subject.kind), limits[at].bound.root
            if amount.is_relative and amount.size and not isinstance(bound, float):
                raise item.error(f"The limit on '{text}' can move. Give its back-off as an amount, not in %.")
            back_offs[at] = amount.at(bound if isinstance(bound, float) else 0.0)
    return tuple(map(Constraint, limits, back_offs))


def _read_sizes(entry: Entry, most: int) -> tuple[int, ...]:
    return tuple(dict.fromkeys(item.integer(least=1, most=most) for item in entry.items()))


def _read_gradient(entry: Entry) -> Amount:
    entry.mapping(["error"])
    return read_amount(entry["error"], None) if entry["error"] else Amount()


def _read_global(entry: Entry, names: Names, study: Study) -> GlobalSettings:
    entry.mapping(("methods", "sizes", "subsets", "validation"))
    if not all(disturbance.size for disturbance in study.disturbances):
        raise entry.error("Global designs are validated on a fresh sample. Give each disturbance its 'by'.")
    if not entry["sizes"].items() and not entry["subsets"].items():
        raise entry.error("Say which measurements to combine: give 'sizes', 'subsets' or both.")
    methods = [item.word(("closed_form", "1", "2", "3")) for item in entry["methods"].items()]
    return GlobalSettings(
        methods=tuple(sorted({int(word.replace("closed_form", "0")) for word in methods})) or (0, 1, 2, 3),
        sizes=_read_sizes(entry["sizes"], 1000),
        subsets=tuple(names.measurements(item) for item in entry["subsets"].items()),
        validation=entry["validation"].integer(100, least=1, most=100_000),
    )


def _read_time_scales(entry: Entry, names: Names) -> TimeScaleSettings:
    entry.mapping(("holdups", "flows", "outputs", "pairings"), required=("holdups", "flows"))
    holdups = {name: names.measurement(item) for name, item in entry["holdups"].mapping().items()}
    flows = []
    for name, item in entry["flows"].mapping().items():
        item.mapping(("from", "to", "input"))
        source, sink = (item[end].word(holdups) if item[end] else None for end in ("from", "to"))
        if source == sink:
            raise item.error(f"'{name}' goes nowhere. Give 'from', 'to' or both, as two different holdups.")
        flows.append(Flow(names.measurement(item, name), source, sink, item["input"].text("") or None))
    if all(flow.source for flow in flows) or all(flow.sink for flow in flows):
        raise entry["flows"].error("List a feed (with no 'from') and an outlet (with no 'to').")
    outputs = {
        names.measurement(item, name): item.word(holdups) for name, item in entry["outputs"].mapping().items()
    }
    held = [measurement.name for measurement in (*holdups.values(), *outputs)]
    inputs = [*(flow.input for flow in flows if flow.input), *(m.name for m in holdups.values())]
    pairings = {name: item.word(inputs) for name, item in entry["pairings"].mapping(held).items()}
    return TimeScaleSettings(tuple(flows), holdups, outputs, pairings)
