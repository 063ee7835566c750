"""A file's kinetic reactions, placed on the stages of its columns. DWSIM's own column cannot run them."""

import re
from copy import deepcopy
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from flowsheets.dwsim_file.document import DwsimFile
from flowsheets.dwsim_file.markup import text, to_number
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.dwsim_file.reactors import reaction_block
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import suggest
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.reactions import read_reactions
from flowsheets.reading.zones import read_zone

_CATALYTIC = "Heterogeneous_Catalytic"
_FUNCTIONS = ("exp", "log", "log10", "sqrt", "abs")


def with_reactive_stages(plant: DwsimPlant, file: DwsimFile, entry: Entry) -> DwsimPlant:
    """`entry` holds a column's `reactive` block under each tag."""
    stored = {
        text(reaction, "Name"): reaction
        for reaction in file.root.iterfind("Reactions/Reaction")
        if text(reaction, "ReactionType") in ("Kinetic", _CATALYTIC)
    }
    columns, results = dict(plant.columns), dict(plant.stored)
    for tag, item in entry.mapping(plant.columns).items():
        if not stored:
            raise item.error("The file has no kinetic reaction. Add one in DWSIM's reaction manager.")
        blocks = {}
        for named in item["reactions"].items() or [Entry(name, item.location) for name in stored]:
            name = named.text()
            if name not in stored:
                raise named.error(f"The file has no kinetic reaction '{name}'. {suggest(name, stored)}")
            try:
                with named.blamed():
                    blocks[name] = _block(stored[name])
            except UnsupportedError as reason:
                raise named.error(f"{reason} Name the others under 'reactions'.") from None
        reactions = read_reactions(entry_of(blocks, item.location), plant.compounds)
        columns[tag] = replace(columns[tag], zones=(read_zone(item, reactions, False),))
        if fault := columns[tag].fault():
            raise item.error(fault.problem)
        results.pop(tag, None)  # those are of the column without its reactions
    return replace(plant, columns=columns, stored=results)


def _block(reaction: Element) -> dict[str, Any]:
    """A catalytic rate is a fraction of two formulas in T, the reactants R1, R2, ... and products P1, ..."""
    if text(reaction, "ReactionType") != _CATALYTIC:
        return reaction_block(reaction)
    names = {"t": "T", **{name: name for name in _FUNCTIONS}}
    members, base = list(reaction.iterfind("Compounds/Compound")), 1.0
    counts = [to_number(member.get("StoichCoeff"), "StoichCoeff", 0.0) for member in members]
    # The same reaction as a first-order one gives the equation, the units, and the prefix of its basis.
    twin = deepcopy(reaction)
    for key, value in (("ReactionType", "Kinetic"), ("A_Forward", "1"), ("A_Reverse", "0")):
        twin[:] = [child for child in twin if child.tag != key] + [Element(key)]
        twin[-1].text = value
    for member in twin.iterfind("Compounds/Compound"):
        member.set("DirectOrder", "1")
    block = reaction_block(twin)
    prefix = block["rate"].split(" * ")[2].partition(".")[0]
    for letter, sign in (("r", -1), ("p", 1)):
        side = (member for member, count in zip(members, counts, strict=True) if count * sign > 0)
        names |= {f"{letter}{n}": f"({prefix}.{member.get('Name')})" for n, member in enumerate(side, 1)}
    for member, count in zip(members, counts, strict=True):
        base = abs(count) if member.get("Name") == text(reaction, "BaseReactant") else base

    def translated(word: re.Match[str]) -> str:
        if word[0].lower() not in names:
            raise UnsupportedError(f"The rate of '{text(reaction, 'Name')}' uses '{word[0]}'.")
        return names[word[0].lower()]

    above, below = (
        re.sub(r"(?<![\w.])[A-Za-z_]\w*", translated, text(reaction, f"RateEquation{part}") or "1")
        for part in ("Numerator", "Denominator")
    )
    return block | {"rate": f"({above}) / ({below}) / {base!r}"}
