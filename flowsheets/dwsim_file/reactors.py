"""A file's reactors and their reactions, as a study would write them."""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import number, text, to_number
from flowsheets.dwsim_file.streams import stored_stream
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.measures import quantities

_GAS_CONSTANT = 8.314  # J/(mol K), as DWSIM rounds it
KINETIC_TYPES = ("Kinetic", "Heterogeneous_Catalytic")
_FUNCTIONS = ("exp", "log", "log10", "sqrt", "abs")
_TYPES = {
    "Reactor_Conversion": "conversion_reactor",
    "Reactor_CSTR": "stirred_reactor",
    "Reactor_PFR": "plug_flow_reactor",
}
# By basis: its prefix in a liquid and in a vapour, and the key and the default of its unit.
_BASES = {
    "MolarFrac": ("x", "y", "", ""),
    "Activity": ("a", "", "", ""),
    "MolarConc": ("c", "c", "concentration", "mol/m3"),
    "PartialPress": ("", "p", "pressure", "Pa"),
}


def reactor_settings(file: DwsimFile, unit: FileObject) -> dict[str, Any]:
    """Its type, and its size or its conversions."""
    ranked = _ranked(file, unit)
    if unit.kind != "Reactor_Conversion":
        if any(text(reaction, "ReactionType") != "Kinetic" for _, reaction in ranked):
            raise UnsupportedError("It runs a catalytic reaction, and its catalyst is not read.")
        # At a set temperature, rates on the whole mixture's mole fractions do not depend on its phases.
        is_any_phase = text(unit.element, "ReactorOperationMode") == "Isothermic" and all(
            (text(r, "ReactionPhase"), text(r, "ReactionBasis")) == ("Mixture", "MolarFrac")
            for _, r in ranked
        )
        volume = f"{number(unit.element, 'Volume')!r} m3"
        return {"type": _TYPES[unit.kind], "volume": volume, "ignore": ["phase"] * is_any_phase}
    ranks = {rank for rank, _ in ranked}
    if 1 < len(ranks) < len(ranked):
        raise UnsupportedError("Some of its reactions run side by side and others in series.")
    conversions = {}
    for _, reaction in ranked:
        try:
            percent = float(text(reaction, "Expression").replace(",", "."))
        except ValueError:
            raise UnsupportedError(f"The conversion of '{_name(reaction)}' is a formula.") from None
        conversions[_name(reaction)] = {text(reaction, "BaseReactant"): percent / 100}
    return {
        "type": _TYPES[unit.kind],
        "conversions": conversions,
        "order": "series" if len(ranks) > 1 else "parallel",
    }


def reactor_reactions(file: DwsimFile, unit: FileObject) -> dict[str, dict[str, Any]]:
    """The `reactions` that this unit runs. One in the whole mixture takes the phase of the stored product."""
    if unit.kind not in _TYPES:
        return {}
    outlets = (stored_stream(file, file.objects[name]) for name in unit.outlets if name in file.objects)
    main = max(outlets, key=lambda stream: sum(stream.flows.values()))
    return {
        _name(reaction): reaction_block(reaction, main.vapor_fraction > 0.5)
        for _, reaction in _ranked(file, unit)
    }


def reaction_block(reaction: Element, is_mixture_vapor: bool = False) -> dict[str, Any]:
    """A conversion, power-law or catalytic reaction. DWSIM's rate is that at which the base reactant goes."""
    members = {member.get("Name", ""): member for member in reaction.iterfind("Compounds/Compound")}
    counts = {
        name: to_number(member.get("StoichCoeff"), "StoichCoeff", 0.0) for name, member in members.items()
    }
    sides = (
        " + ".join(f"{abs(n)!r} {name}" for name, n in counts.items() if n * sign > 0) for sign in (-1, 1)
    )
    block: dict[str, Any] = {"equation": " -> ".join(sides)}
    if text(reaction, "ReactionType") == "Conversion":
        return block
    phase = text(reaction, "ReactionPhase")
    is_vapor = phase == "Vapor" or (phase == "Mixture" and is_mixture_vapor)
    *prefixes, key, usual = _BASES.get(text(reaction, "ReactionBasis"), ("", "", "", ""))
    prefix, base = prefixes[is_vapor], abs(counts.get(text(reaction, "BaseReactant"), 0.0))
    if not prefix or not base:
        raise UnsupportedError(f"The reaction '{_name(reaction)}' has no base reactant, or an unusual basis.")
    is_catalytic = text(reaction, "ReactionType") == "Heterogeneous_Catalytic"
    rate = (
        _catalytic_rate(reaction, counts, prefix) if is_catalytic else _power_law(reaction, members, prefix)
    )
    rate_unit = text(reaction, "VelUnit").translate(str.maketrans("[].", "() ")) or "mol/(m3 s)"
    units = {"rate": rate_unit} | ({key: text(reaction, "ConcUnit") or usual} if key else {})
    return block | {
        "phase": "vapor" if is_vapor else "liquid",
        "rate": f"({rate}) / {base!r}",
        "units": units,
    }


def _power_law(reaction: Element, members: Mapping[str, Element], prefix: str) -> str:
    forms = (text(reaction, key) for key in ("ReactionKinFwdType", "ReactionKinRevType", "ReactionKinetics"))
    if set(forms) - {"", "Arrhenius", "Expression"}:
        raise UnsupportedError(f"The reaction '{_name(reaction)}' is no power law with Arrhenius constants.")
    terms = []
    for way, sign, order_key in (("Forward", "+", "DirectOrder"), ("Reverse", "-", "ReverseOrder")):
        energy = quantities.to_si(
            f"{number(reaction, f'E_{way}', 0.0)!r} {text(reaction, f'E_{way}_Unit') or 'J/mol'}"
        )
        orders = {name: to_number(member.get(order_key), order_key, 0.0) for name, member in members.items()}
        powers = "".join(f" * {prefix}.{name} ^ ({n!r})" for name, n in orders.items() if n)
        if factor := number(reaction, f"A_{way}", 0.0):
            terms.append(f"{sign} {factor!r} * exp({-energy / _GAS_CONSTANT!r} / T){powers}")
    return " ".join(terms) or "0"


def _catalytic_rate(reaction: Element, counts: Mapping[str, float], prefix: str) -> str:
    """A fraction of two formulas in T, the reactants R1, R2, ... and the products P1, P2, ..."""
    names = {"t": "T", **{name: name for name in _FUNCTIONS}}
    for letter, sign in (("r", -1), ("p", 1)):
        side = (name for name, count in counts.items() if count * sign > 0)
        names |= {f"{letter}{n}": f"({prefix}.{name})" for n, name in enumerate(side, 1)}

    def translated(word: re.Match[str]) -> str:
        if word[0].lower() not in names:
            raise UnsupportedError(f"The rate of '{_name(reaction)}' uses '{word[0]}'.")
        return names[word[0].lower()]

    above, below = (
        re.sub(r"(?<![\w.])[A-Za-z_]\w*", translated, text(reaction, f"RateEquation{part}") or "1")
        for part in ("Numerator", "Denominator")
    )
    return f"({above}) / ({below})"


def _ranked(file: DwsimFile, unit: FileObject) -> list[tuple[float, Element]]:
    """The active reactions of its set that are of its own kind, in order of rank."""
    reactions = {text(reaction, "ID"): reaction for reaction in file.root.iterfind("Reactions/Reaction")}
    kinds = ("Conversion",) if unit.kind == "Reactor_Conversion" else KINETIC_TYPES
    found = [
        (to_number(member.get("Rank"), "Rank", 0.0), reactions[member.get("ReactionID", "")])
        for group in file.root.iterfind("ReactionSets/ReactionSet")
        if text(group, "ID") == text(unit.element, "ReactionSetID")
        for member in group.iterfind("Reactions/Reaction")
        if member.get("IsActive", "").lower() == "true" and member.get("ReactionID") in reactions
    ]
    found = [pair for pair in found if text(pair[1], "ReactionType") in kinds]
    if not found:
        raise UnsupportedError("Its reaction set has no active reaction of its kind.")
    if len({_name(reaction) for _, reaction in found}) < len(found):
        raise UnsupportedError("Two of its reactions have the same name.")
    return sorted(found, key=lambda pair: pair[0])


def _name(reaction: Element) -> str:
    return text(reaction, "Name") or text(reaction, "ID")
