"""The steps and random trains of a closed-loop test, as a study writes them."""

from flowsheets.dynamics.schedule import Schedule, Train
from flowsheets.errors import suggest
from flowsheets.measures.quantities import Kind
from flowsheets.reading.dynamics import read_scenario, read_time
from flowsheets.reading.entry import Entry
from flowsheets.scenarios import Scenario, scenario_at
from flowsheets.study import Study

TEST_KEYS = ("from", "steps", "random", "seed")
_MOST_JUMPS = 20_000


def read_test(entry: Entry, name: str, study: Study, duration: float) -> Schedule:
    before = scenario = read_scenario(entry["from"], study)
    steps: list[tuple[float, Scenario]] = []
    for item in entry["steps"].items():
        scenario = _after_step(item, scenario, study)
        at = read_time(item["at"], 0.0, may_be_zero=True)
        if at >= duration or (steps and at <= steps[-1][0]):
            raise item.error("Each step comes after the one before it, and before the end. Change its 'at'.")
        steps.append((at, scenario))
    trains = tuple(_train(item, study, duration) for item in entry["random"].mapping().values())
    if not steps and not trains:
        raise entry.error(f"Nothing happens in '{entry.key}'. Give it 'steps' or 'random'.")
    return Schedule(name, before, tuple(steps), trains, entry["seed"].integer(0, most=2**32 - 1))


def _after_step(entry: Entry, scenario: Scenario, study: Study) -> Scenario:
    """A step goes `to` a scenario, or gives disturbances new amounts and leaves the rest as it is."""
    given = entry.mapping(("at", "to", *(disturbance.name for disturbance in study.disturbances)))
    moved = [disturbance for disturbance in study.disturbances if disturbance.name in given]
    if not moved and not entry["to"]:
        raise entry.error("This step changes nothing. Give it 'to: SCENARIO' or 'DISTURBANCE: AMOUNT'.")
    scenario = read_scenario(entry["to"], study) if entry["to"] else scenario
    if not moved:
        return scenario
    kinds = [Kind.NUMBER if d.is_relative else study.inputs[d.targets[0]].kind for d in moved]
    amounts = [entry[d.name].quantity(kind, difference=True) for d, kind in zip(moved, kinds, strict=True)]
    targets = {target for disturbance in moved for target in disturbance.targets}
    changes = {target: change for target, change in scenario.changes if target not in targets}
    changes |= dict(scenario_at("", moved, amounts, 1.0).changes)
    for target, change in changes.items():
        problem = study.inputs[target].why_impossible(change)
        if problem or change.factor < 0:
            problem = problem or f"{target} would change its sign"
            raise entry.error(f"After this step, {problem}. Make it smaller, as in '-10 %'.")
    return Scenario(
        ", ".join(f"{d.name} {entry[d.name].text()}" for d in moved), tuple(sorted(changes.items()))
    )


def _train(entry: Entry, study: Study, duration: float) -> Train:
    known = {disturbance.name: disturbance for disturbance in study.disturbances}
    if entry.key not in known:
        raise entry.error(f"Unknown disturbance '{entry.key}'. {suggest(entry.key, known)}")
    if not known[entry.key].size:
        raise entry.error(f"The disturbance '{entry.key}' has no range to draw from. Give it 'by'.")
    entry.mapping(("every", "lag"), required=["every"])
    every = read_time(entry["every"])
    if duration / every > _MOST_JUMPS:
        raise entry["every"].error(f"That makes over {_MOST_JUMPS} steps. Give a longer time.")
    return Train(known[entry.key], every, read_time(entry["lag"], 0.0, may_be_zero=True))
