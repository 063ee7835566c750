"""A column's `reactive` blocks: which reactions run on which stages, and with how much catalyst."""

import re
from collections.abc import Mapping

from flowsheets.chemistry.reactions import ZONE_MODELS, Reaction, Zone
from flowsheets.columns.column import zone_key
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry
from flowsheets.reading.reactions import find_reactions

_SIZES = {"catalyst": "100 kg", "holdup": "0.5 m3"}  # with an example of each


def zone_keys(column: Entry) -> list[str]:
    """reactive, reactive2, ..., as far as they go."""
    keys: list[str] = []
    while zone_key(len(keys)) in column.numbered_keys("reactive"):
        keys.append(zone_key(len(keys)))
    return keys


def read_zone(entry: Entry, known: Mapping[str, Reaction], is_placed_by_sections: bool) -> Zone:
    entry.mapping(("stages", "reactions", "model", *_SIZES), [] if is_placed_by_sections else ["stages"])
    if is_placed_by_sections and entry["stages"]:
        raise entry["stages"].error("The column's 'sections' already place the reactive stages. Remove this.")
    first, last = (1, 1) if is_placed_by_sections else _read_range(entry["stages"])
    reactions = find_reactions(entry["reactions"], known)
    needed = {"catalyst" if r.is_per_catalyst else "holdup" for r in reactions if r.rate}
    zone = Zone(
        first,
        last,
        reactions,
        catalyst=entry["catalyst"].quantity(Kind.MASS, 0.0),
        holdup=entry["holdup"].quantity(Kind.VOLUME, 0.0),
        model=entry["model"].word(ZONE_MODELS, "kinetic"),
        has_sizes=all(entry[key] for key in needed),
    )
    for reaction in reactions:
        if zone.is_at_equilibrium(reaction) and reaction.equilibrium is None:
            remedy = "Add it" if reaction.rate else "Add it or a 'rate'"
            raise entry.error(f"'{reaction.name}' has no 'equilibrium' constant. {remedy} under 'reactions'.")
    for key, example in _SIZES.items():
        if key in needed and not entry[key] and zone.model == "kinetic":
            raise entry.error(f"A rate here is per {key}. Give that on each stage, as in '{key}: {example}'.")
        if entry[key] and key not in needed:
            raise entry[key].error(f"No rate here is per {key}, so it would have no effect. Remove it.")
    return zone


def _read_range(entry: Entry) -> tuple[int, int]:
    typed = "..".join(item.text() for item in entry.items())
    span = re.fullmatch(r"(\d{1,4})(?:\s*(?:\.\.|-)\s*(\d{1,4}))?", typed)
    if span is None or int(span[1]) > int(span[2] or span[1]):
        raise entry.error("Give the first and the last reactive stage from the top, as in 'stages: 4..19'.")
    return int(span[1]), int(span[2] or span[1])
