"""A file's kinetic reactions, placed on the stages of its columns. DWSIM's own column cannot run them."""

from dataclasses import replace

from flowsheets.dwsim_file.document import DwsimFile
from flowsheets.dwsim_file.markup import text
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.dwsim_file.reactors import KINETIC_TYPES, reaction_block
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import suggest
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.reactions import read_reactions
from flowsheets.reading.zones import read_zone


def with_reactive_stages(plant: DwsimPlant, file: DwsimFile, entry: Entry) -> DwsimPlant:
    """`entry` holds a column's `reactive` block under each tag."""
    stored = {
        text(reaction, "Name"): reaction
        for reaction in file.root.iterfind("Reactions/Reaction")
        if text(reaction, "ReactionType") in KINETIC_TYPES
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
                    blocks[name] = reaction_block(stored[name])
            except UnsupportedError as reason:
                raise named.error(f"{reason} Name the others under 'reactions'.") from None
        reactions = read_reactions(entry_of(blocks, item.location), plant.compounds)
        columns[tag] = replace(columns[tag], zones=(read_zone(item, reactions, False),))
        if fault := columns[tag].fault():
            raise item.error(fault.problem)
        results.pop(tag, None)  # those are of the column without its reactions
    return replace(plant, columns=columns, stored=results)
