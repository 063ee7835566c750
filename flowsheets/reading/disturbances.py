"""The `disturbances` and `scenarios` of a study."""

from collections.abc import Sequence
from dataclasses import replace

from flowsheets.errors import in_any_case, suggest
from flowsheets.flowsheet import Input
from flowsheets.input_sizes import MOST_SCENARIOS
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.scenario_table import read_scenario_table
from flowsheets.reading.tables import names_table
from flowsheets.scenarios import Disturbance, Scenario, factorial, sample, scenario_at

_LEVELS = {"corners": (-1, 1), "grid": (-1, 0, 1)}


def read_disturbances(
    entry: Entry, inputs: dict[str, Input]
) -> tuple[tuple[Disturbance, ...], dict[str, Kind]]:
    """The disturbances, and the kind of amount by which each is given."""
    disturbances, kinds = [], {}
    for name, item in entry.mapping().items():
        item.mapping(("scale", "shift", "by"))
        how, named = item.one_of("scale", "shift")
        moved = [_find_input(target, inputs) for target in named.items()]
        targets = tuple(dict.fromkeys(target for found in moved for target in found.targets))
        if not targets:
            raise named.error(f"'{name}' moves nothing. Name at least one input.")
        if how == "shift" and any(
            found.kind is not moved[0].kind or len(found.targets) > 1 for found in moved
        ):
            raise named.error("'shift' adds one amount to single inputs of one kind. Use 'scale' for these.")
        kinds[name] = Kind.NUMBER if how == "scale" else moved[0].kind
        size = item["by"].quantity(kinds[name], 0.0, difference=True)
        if how == "scale" and not 0 <= size < 1:
            raise item["by"].error(
                f"Cannot scale by '{item['by'].text()}' either way. Give under 100 %, such as '10 %'."
            )
        disturbances.append(Disturbance(name, targets, size, how == "scale"))
    return tuple(disturbances), kinds


def read_scenarios(
    document: Entry, inputs: dict[str, Input], files: Files
) -> tuple[tuple[Disturbance, ...], tuple[Scenario, ...]]:
    disturbances, kinds = read_disturbances(document["disturbances"], inputs)
    entry = document["scenarios"]
    if names_table(entry):
        entry = read_scenario_table(entry, disturbances, files)
    is_listed = isinstance(entry.value, list) or (isinstance(entry.value, dict) and not entry["sample"])
    if is_listed:
        scenarios = _listed(entry, disturbances, kinds)
    else:
        for item in document["disturbances"].mapping().values():
            item.mapping(required=["by"])
        scenarios = _generated(
            entry if entry else replace(entry, location=document["disturbances"].location), disturbances
        )
    _check_possible(entry if entry else document["disturbances"], scenarios, inputs)
    return disturbances, scenarios


def _find_input(entry: Entry, inputs: dict[str, Input]) -> Input:
    name = in_any_case(entry.text(), inputs)
    if name not in inputs:
        raise entry.error(f"Unknown input '{entry.text()}'. {suggest(entry.text(), inputs)}")
    return inputs[name]


def _generated(entry: Entry, disturbances: Sequence[Disturbance]) -> tuple[Scenario, ...]:
    if isinstance(entry.value, dict):
        entry.mapping(("sample", "seed"))
        if not disturbances:
            raise entry.error("There is nothing to sample. Add 'disturbances'.")
        count = entry["sample"].integer(least=1, most=MOST_SCENARIOS)
        return sample(disturbances, count, entry["seed"].integer(0, most=2**32 - 1))
    levels = _LEVELS[entry.word(_LEVELS, "corners")]
    if len(levels) ** len(disturbances) > MOST_SCENARIOS:
        raise entry.error(
            f"That makes over {MOST_SCENARIOS:,} scenarios, the limit. Use 'scenarios: {{sample: 200}}'."
        )
    return factorial(disturbances, levels)


def _listed(
    entry: Entry, disturbances: Sequence[Disturbance], kinds: dict[str, Kind]
) -> tuple[Scenario, ...]:
    """Scenarios by name, or in a list with a `name` each. Likelihoods are scaled to add up to 1."""
    items = entry.items() if isinstance(entry.value, list) else list(entry.mapping().values())
    if not 0 < len(items) <= MOST_SCENARIOS:
        raise entry.error(f"There are {len(items)} scenarios. List from 1 to {MOST_SCENARIOS:,}, the limit.")
    scenarios: dict[str, Scenario] = {}
    for number, item in enumerate(items, start=1):
        item.mapping((*kinds, "name", "likelihood"))
        name = item["name"].text(f"scenario {number}" if isinstance(entry.value, list) else item.key)
        if name in scenarios:
            raise item.error(f"Two scenarios are called '{name}'. Rename one.")
        if (
            bool(item["likelihood"]) != bool(items[0]["likelihood"])
            or item["likelihood"].quantity(default=1.0) <= 0
        ):
            raise item.error("Give every scenario a likelihood above 0, or give none.")
        amounts = [item[d.name].quantity(kinds[d.name], 0.0, difference=True) for d in disturbances]
        scenarios[name] = scenario_at(name, disturbances, amounts, item["likelihood"].quantity(default=1.0))
    total = sum(scenario.likelihood for scenario in scenarios.values())
    return tuple(replace(scenario, likelihood=scenario.likelihood / total) for scenario in scenarios.values())


def _check_possible(entry: Entry, scenarios: Sequence[Scenario], inputs: dict[str, Input]) -> None:
    for scenario in scenarios:
        for target, change in scenario.changes:
            if problem := inputs[target].why_impossible(change):
                raise entry.error(f"In scenario '{scenario.name}', {problem}. Make the disturbance smaller.")
