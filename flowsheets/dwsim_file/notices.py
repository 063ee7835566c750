"""What a model of a file's columns leaves out, and what that means."""

from collections.abc import Iterator, Sequence

from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import text
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.errors import listed

_STREAMS = ("MaterialStream", "EnergyStream")
_LOGIC = ("Adjust", "Spec", "PIDController", "PythonController")


def file_notices(file: DwsimFile, plants: Sequence[Plant]) -> Iterator[str]:
    by_tag = {found.tag: found for found in file.objects.values()}
    modelled = {tag for plant in plants for tag in plant.columns}
    others = [u for u in by_tag.values() if u.is_active and u.kind not in _STREAMS and u.tag not in modelled]
    units = [f"{unit.tag} ({unit.kind})" for unit in others if unit.kind not in _LOGIC]
    fixed = [by_tag[name] for plant in plants for name in plant.feeds if file.upstream(by_tag[name])]
    if units and modelled:
        meaning = (
            f"So {listed(repr(stream.tag) for stream in fixed)} stay{'s' * (len(fixed) == 1)} as stored, "
            f"whatever "
            "happens upstream."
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
            f"back "
            "to its feed. Use `--engine dwsim` to keep the loop."
        )
    logic = [unit.tag for unit in others if unit.kind in _LOGIC]
    if logic and modelled:
        yield f"The blocks {listed(logic)} do not act: what they set keeps its stored value."
    scripts = [script.where for script in find_scripts(file)]
    if scripts:
        yield (
            f"The file holds code, which was not run: {listed(scripts)}. What it set keeps its stored value."
        )
    for plant in plants:
        yield from _feed_notices(file, plant, by_tag)


def _feed_notices(file: DwsimFile, plant: Plant, by_tag: dict[str, FileObject]) -> Iterator[str]:
    for column in plant.columns.values():
        for stream in (by_tag[name] for name, _ in column.feeds if name in plant.feeds):
            if not stream.is_calculated:
                yield (
                    f"The file was saved before '{stream.tag}' was solved, so its stored state may be out of "
                    f"date."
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
