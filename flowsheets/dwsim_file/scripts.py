"""The code in a file. Nothing here runs it; DWSIM would, with all of the user's rights."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from flowsheets.dwsim_file.document import DwsimFile
from flowsheets.dwsim_file.markup import flag, text


class Script(NamedTuple):
    where: str  # for a sentence: "the script 'Start'"
    runs: bool  # whether DWSIM runs it unasked, on loading or solving


def find_scripts(file: DwsimFile) -> list[Script]:
    kinetics = {
        text(reaction, "ScriptTitle")
        for reaction in file.root.iterfind("Reactions/Reaction")
        if text(reaction, "ReactionKinetics") not in ("", "Expression", "0")
    }
    found = [
        Script(f"the script '{text(item, 'Title')}'", flag(item, "Linked") or text(item, "Title") in kinetics)
        for item in file.root.iterfind("ScriptItems/*")
        if text(item, "ScriptText")
    ]
    # Every element is searched, not `file.objects`, where a repeated name would hide one.
    tags = {id(unit.element): unit.tag for unit in file.objects.values()}
    found += [
        Script(f"the unit '{tags.get(id(unit), text(unit, 'Name'))}'", True)
        for unit in file.root.iterfind("SimulationObjects/*")
        if any("".join(code.itertext()).strip() for code in unit.iter("ScriptText"))
    ]
    found += [
        Script(f"the property package '{text(package, 'Tag')}'", True)
        for package in file.root.iterfind("PropertyPackages/*")
        if has_overrides(package)
    ]
    return found


def has_overrides(package: Element) -> bool:
    """Whether a property package holds code in place of some of its properties."""
    return text(package, "PropertyOverrides") not in ("", "{}", "null")
