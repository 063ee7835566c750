"""What a model of a file's columns leaves out, and what that means."""

from collections.abc import Iterator, Sequence

from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import text
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.errors import listed


def file_notices(file: DwsimFile, plants: Sequence[Plant]) -> Iterator[str]:
    by_tag, modelled = file.by_tag, {tag for plant in plants for tag in plant.columns}
    units = [f"{unit.tag} ({unit.kind})" for unit in file.units if unit.tag not in modelled]
    fixed = [by_tag[name] for plant in plants for name in plant.feeds if file.upstream(by_tag[name])]
    if units and modelled:
        meaning = (
            f"So {listed(repr(stream.tag) for stream in fixed)} stay{'s' * (len(fixed) == 1)} as stored, "
            "whatever happens upstream."
            if fixed
            else "None of them feeds a modelled column."
        )
        yield f"Left out of the model: {listed(units)}. {meaning}"
    looped = [
        stream.tag
        for stream in fixed
        if modelled & _reach(file, stream, "inlets") & _reach(file, stream, "outlets")
    ]
    if looped:
        yield (
            f"The recycle through {listed(map(repr, looped))} is cut: a change in a column does not come "
            "back to its feed. Use `--engine dwsim` to keep the loop."
        )
    if modelled:
        yield from idle_part_notices(file)
    for plant in plants:
        yield from _feed_notices(file, plant)


def idle_part_notices(file: DwsimFile) -> Iterator[str]:
    """Of the logical blocks and the code, which only DWSIM runs."""
    if blocks := [block.tag for block in file.blocks]:
        yield f"The blocks {listed(blocks)} do not act: what they set keeps its stored value."
    if scripts := [script.where for script in find_scripts(file)]:
        yield (
            f"The file holds code, which was not run: {listed(scripts)}. What it set keeps its stored value."
        )


def _feed_notices(file: DwsimFile, plant: Plant) -> Iterator[str]:
    by_tag = file.by_tag
    for column in plant.columns.values():
        for stream in (by_tag[name] for name, _ in column.feeds if name in plant.feeds):
            if not stream.is_calculated:
                yield (
                    f"The file was saved before '{stream.tag}' was solved, "
                    "so its stored state may be out of date."
                )
            if differ_in_package(file, stream, by_tag[column.name]):
                yield (
                    f"'{stream.tag}' uses another property package than '{column.name}', which it feeds. "
                    "Here the column's serves for both, so its duties may differ from the stored ones."
                )


def differ_in_package(file: DwsimFile, one: FileObject, other: FileObject) -> bool:
    first, second = file.package(one), file.package(other)
    return first is not None and second is not None and text(first, "Type") != text(second, "Type")


def _reach(file: DwsimFile, start: FileObject, side: str) -> set[str]:
    """The tags of all that material can come from (`inlets`) or go to (`outlets`)."""
    found, waiting = set(), [start]
    while waiting:
        for name in getattr(waiting.pop(), side):
            other = file.objects.get(name)
            if other and other.kind != "EnergyStream" and other.tag not in found:
                found.add(other.tag)
                waiting.append(other)
    return found
