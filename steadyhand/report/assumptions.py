"""What a run's answer rests on."""

from flowsheets.measures.quantities import of_difference, show
from flowsheets.scenarios import Disturbance
from flowsheets.study import Study
from steadyhand.report.blocks import Block, Cell, Section, Table, counted
from steadyhand.report.structure import objective_label

TITLE = "Assumptions"
_MOST_NAMES = 6


def assumptions_section(study: Study, first: str | None = None) -> Section:
    """`first` is what the method itself assumes."""
    thermo = getattr(getattr(study.flowsheet, "plant", study.flowsheet), "thermo", None)
    model = f"the {study.engine} engine" + (f" with {thermo} properties" if isinstance(thermo, str) else "")
    blocks: list[Block] = [
        f"Every figure comes from a model of the plant, solved by {model}. It is only as good as that model: "
        "compare its base case with plant data before acting on it.",
        *([first] if first else []),
    ]
    if study.disturbances:
        rows: list[list[Cell]] = [[d.name, _moved(study, d), _size(study, d)] for d in study.disturbances]
        title = f"What is expected to vary ({counted(len(study.scenarios), 'scenario')}); nothing else does"
        blocks.append(Table(title, ["disturbance", "moves", "by up to"], rows, "disturbances"))
    if study.objectives:
        rows = [
            [objective_label(o), o.weight, ", ".join(term.text for term in o.terms)] for o in study.objectives
        ]
        how = "sum" if study.aggregation == "sum" else "mean plus the largest"
        title = f"What counts as better: the score is the {how} of these, weighted"
        blocks.append(Table(title, ["objective", "weight", "of"], rows, "objectives"))
    if study.limits:
        rows = [[limit.text] for limit in study.limits]
        blocks.append(Table("Limits that were checked; no others were", ["limit"], rows, "limits"))
    return Section(TITLE, blocks)


def perfect_control(study: Study) -> str:
    bias = study.sensor_bias
    errors = [
        text
        for size, text in (
            (bias.temperature, f"{bias.temperature:g} K in a temperature"),
            (bias.flow, f"{100 * bias.flow:g} % in a flow"),
            (bias.composition, f"{bias.composition:g} in a fraction"),
        )
        if size
    ]
    sensors = (
        f"allows for a sensor error of {' and '.join(errors)}" if errors else "takes sensors to be exact"
    )
    return (
        "The plant is at steady state, and every loop holds its setpoint exactly. So the score says where "
        f"the plant settles, not how fast or how smoothly it gets there. It {sensors}."
    )


def _moved(study: Study, disturbance: Disturbance) -> str:
    whole = [name for name, found in study.inputs.items() if set(found.targets) == set(disturbance.targets)]
    names = whole[-1:] or disturbance.targets
    return ", ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES} more" * (
        len(names) > _MOST_NAMES
    )


def _size(study: Study, disturbance: Disturbance) -> str:
    if not disturbance.size:
        return "as each scenario says"
    if disturbance.is_relative:
        return f"{100 * disturbance.size:g} %"
    kind = next(
        (found.kind for found in study.inputs.values() if disturbance.targets[0] in found.targets), None
    )
    return show(disturbance.size, of_difference(kind))
