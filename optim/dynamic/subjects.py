"""What a closed-loop test is to be made on."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowsheets.dynamics.loops import AskedLoop
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.store.replay import candidate_from


class Subject(NamedTuple):
    """What is tested: a structure with its suggested loops, or the base case with a configuration's own."""

    name: str
    candidate: Candidate = Candidate()
    setpoints: Mapping[str, float] | None = None  # by name, where they are not those of the base case
    configuration: tuple[AskedLoop, ...] | None = None
    perfect_objective: float | None = None  # the control objective of a dynamic design


def configurations(study: Study) -> list[Subject]:
    return [
        Subject(name, configuration=loops)
        for name, loops in study.sections["closed_loop"].configurations.items()
    ]


def subjects_of(study: Study, data: Mapping[str, Any]) -> list[Subject]:
    """From the JSON of a run: its winner and what is installed, unless the study has configurations."""
    if (configured := configurations(study)) or not data["best"]["feasible"]:
        return configured
    entries = {"recommended": data["best"], "installed": data["baseline"]}
    subjects = [
        subject_from(study, name, _with_active(study, entry, data.get("optimum")))
        for name, entry in entries.items()
        if entry
    ]
    if len(subjects) == 2 and _is_same(*subjects):
        return [subjects[0]._replace(name="recommended, and installed")]
    return subjects


def _with_active(
    study: Study, entry: Mapping[str, Any], optimum: Mapping[str, Any] | None
) -> Mapping[str, Any]:
    """A self-optimizing structure also holds the active constraints, which its `hold` leaves out."""
    if not optimum:
        return entry
    hold, setpoints = (
        {unit: list(names) for unit, names in entry["hold"].items()},
        dict(entry.get("setpoints", {})),
    )
    sizes = Counter(variable.owner for variable, _ in study.flowsheet.specifications)
    for variable in (study.variables[name] for name in optimum["active"] if name in study.variables):
        if len(held := hold.setdefault(variable.owner, [])) < sizes[variable.owner]:
            held.append(variable.name)
            setpoints[variable.name] = optimum["values"][variable.name]
    if any(len(held) != sizes[unit] for unit, held in hold.items()):
        raise StudyError(
            "This structure is not one variable for each valve. Give 'simulate' one with --hold."
        )
    return {**entry, "hold": hold, "setpoints": setpoints}


def _is_same(one: Subject, other: Subject) -> bool:
    """The order in which a unit's held variables are listed makes no difference."""
    first, second = ((set(s.candidate.held), dict(s.candidate.design), s.setpoints) for s in (one, other))
    return first == second


def subject_from(study: Study, name: str, entry: Mapping[str, Any]) -> Subject:
    design = {key: value for key, value in entry["design"].items() if ".setpoints." not in key}
    candidate = candidate_from(study, {"hold": entry["hold"], "design": design})
    perfect = entry.get("objectives", {}).get("control") if "dynamic_design" in study.sections else None
    return Subject(name, candidate, entry.get("setpoints"), perfect_objective=perfect)
