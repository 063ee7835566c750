"""The `reactions` of a flowsheet."""

import operator
import re
from collections.abc import Mapping, Sequence

import numpy as np

from flowsheets.chemistry.compounds import Compound
from flowsheets.chemistry.reactions import Measure, Reaction, condition, elements
from flowsheets.errors import StudyError, suggest
from flowsheets.measures import quantities
from flowsheets.measures.quantities import GAS_CONSTANT, NUMBER, Kind
from flowsheets.naming.expressions import Call, Expression, Node
from flowsheets.naming.parser import Parser
from flowsheets.reading.components import compound_index
from flowsheets.reading.entry import Entry

_KEYS = ("equation", "phase", "where", "rate", "equilibrium", "basis", "units")
_BASES: dict[str, Measure] = {
    "activity": "a",
    "mole_fraction": "x",
    "concentration": "c",
    "partial_pressure": "p",
}
# What each phase calls a measure in a rate law.
_PREFIXES = {"liquid": {"a": "a", "x": "x", "c": "c"}, "vapor": {"y": "x", "p": "p", "c": "c"}}
_UNITS = {"pressure": (("p", "P"), Kind.PRESSURE), "concentration": (("c",), Kind.CONCENTRATION)}

_MASS_TOLERANCE = 1e-4  # of the reactants' mass: molar masses are rounded


def read_reactions(entry: Entry, compounds: Sequence[Compound]) -> dict[str, Reaction]:
    return {name: _read_reaction(item, compounds) for name, item in entry.mapping().items()}


def find_reactions(entry: Entry, reactions: Mapping[str, Reaction]) -> tuple[Reaction, ...]:
    """Those that a unit names in `entry`; all, if it names none."""
    if not reactions:
        raise entry.error("The flowsheet has no 'reactions'. Add them beside 'components'.")
    for item in entry.items():
        if item.text() not in reactions:
            raise item.error(f"Unknown reaction '{item.text()}'. {suggest(item.text(), reactions)}")
    return tuple(reactions[name] for name in dict.fromkeys(i.text() for i in entry.items()) or reactions)


def _read_reaction(entry: Entry, compounds: Sequence[Compound]) -> Reaction:
    entry.mapping(_KEYS, required=["equation"])
    stoichiometry = _read_equation(entry["equation"], compounds)
    is_liquid = entry["phase"].word(("liquid", "vapor", "vapour"), "liquid") == "liquid"
    prefixes = _PREFIXES["liquid" if is_liquid else "vapor"]
    bases = {word: measure for word, measure in _BASES.items() if measure in prefixes.values()}
    basis = bases[entry["basis"].word(bases, "activity" if is_liquid else "partial_pressure")]
    sizes = _read_unit_sizes(entry["units"])
    laws = _Laws(compounds, prefixes, sizes)
    # K may use the names under `where`, and those written after it may use K.
    waiting = entry["equilibrium"]
    for name, item in entry["where"].mapping().items():
        if waiting and re.search(r"(?<![\w.])K(?![\w.])", item.text()):
            laws.define_constant(waiting)
            waiting = Entry(None, entry.location)
        laws.define(name, item)
    if waiting:
        laws.define_constant(waiting)
    equilibrium = rate = None
    if entry["equilibrium"]:
        equilibrium = _times(laws.names["K"], sizes.get(basis, 1.0) ** sum(stoichiometry))
    is_per_catalyst = False
    if entry["rate"]:
        size, is_per_catalyst = _read_rate_unit(entry)
        rate = _times(laws.read(entry["rate"]), size)
    used = {v.port for v in rate.variables} if rate else set()
    for key, (measures, kind) in _UNITS.items():
        has_unit = equilibrium is not None and basis in measures and sum(stoichiometry) != 0
        if (has_unit or used & set(measures)) and not entry["units"][key]:
            raise entry["units"].error(
                f"'{entry.key}' uses a {key}. Say in which unit, as in units: {{{key}: {kind.shown_unit}}}."
            )
    return Reaction(
        name=entry.key,
        stoichiometry=stoichiometry,
        heat=_heat(entry["equation"], stoichiometry, compounds),
        phase="liquid" if is_liquid else "vapor",
        rate=rate,
        is_per_catalyst=is_per_catalyst,
        equilibrium=equilibrium,
        basis=basis,
    )


class _Laws:
    """Reads formulas written in the reaction's own units, and gives them SI arguments."""

    def __init__(
        self, compounds: Sequence[Compound], prefixes: Mapping[str, str], sizes: Mapping[str, float]
    ) -> None:
        conditions = {"T": condition("T"), "P": condition("P")} | {
            f"{prefix}.{compound.name}": condition(measure, index)
            for prefix, measure in prefixes.items()
            for index, compound in enumerate(compounds)
        }
        self.names = {"R": Expression("R", GAS_CONSTANT)} | {
            name: _times(Expression(name, variable), 1 / sizes.get(str(variable.port), 1.0))
            for name, variable in conditions.items()
        }

    def read(self, entry: Entry) -> Expression:
        with entry.blamed():
            text = entry.text()
            for found in re.finditer(r"(?<![\w.])[a-z]\.[^\s+*/^()]+", text):
                if not any(text.startswith(name, found.start()) for name in self.names if "." in name):
                    raise StudyError(
                        f"Unknown name '{found[0]}' in this phase. {suggest(found[0], self.names)}"
                    )
            return Parser({}, self.names).expression(text)

    def define(self, name: str, entry: Entry) -> None:
        if not re.fullmatch(r"[A-Za-z]\w*", name) or name in self.names or name == "K":
            raise entry.error(
                f"'{name}' cannot be defined. Use a new name of letters, digits and _. "
                "T, P and R are taken, and K is the value of 'equilibrium'."
            )
        self.names[name] = self.read(entry)

    def define_constant(self, entry: Entry) -> None:
        constant = self.names["K"] = self.read(entry)
        if any(variable.port != "T" for variable in constant.variables):
            raise entry.error("An equilibrium constant depends on T alone. Remove the other variables.")
        with np.errstate(all="ignore"):
            if not np.any(constant.evaluate(lambda _: np.arange(200.0, 1400.0, 50.0)) > 0):
                raise entry.error("An equilibrium constant is above 0. If this is ln K, write exp(...).")


def _times(expression: Expression, factor: float) -> Expression:
    root: Node = expression.root
    if factor != 1:
        root = root * factor if isinstance(root, float) else Call(operator.mul, (root, factor))
    return Expression(expression.text, root)


def _read_unit_sizes(entry: Entry) -> dict[str, float]:
    """The SI size of the unit in which the formulas see each measure."""
    entry.mapping(("rate", *_UNITS))
    sizes: dict[str, float] = {}
    for key, (measures, kind) in _UNITS.items():
        if entry[key]:
            with entry[key].blamed():
                if quantities.parse(f"0 {entry[key].text()}", kind):
                    raise StudyError("A rate law needs an absolute pressure. Use a unit such as bar or psia.")
                sizes |= dict.fromkeys(measures, quantities.parse(f"1 {entry[key].text()}", kind))
    return sizes


def _read_rate_unit(entry: Entry) -> tuple[float, bool]:
    unit = entry["units"]["rate"]
    if not unit:
        raise entry["rate"].error(
            "Say what the rate is measured in: units: {rate: mol/(kg s)} per mass of catalyst, or "
            "units: {rate: kmol/(m3 h)} per volume."
        )
    with unit.blamed():
        size, kind = quantities.parse_either(f"1 {unit.text()}", Kind.RATE_PER_MASS, Kind.RATE_PER_VOLUME)
    return size, kind is Kind.RATE_PER_MASS


def _read_equation(entry: Entry, compounds: Sequence[Compound]) -> tuple[float, ...]:
    """'2 benzene <=> diphenyl + hydrogen'. The arrow's kind means nothing: the rate law says it all."""
    sides = re.split(r"\s+(?:<?[=-]+>|=|→|⇌)\s+", entry.text())
    if len(sides) != 2:
        raise entry.error("Write the equation as 'A + 2 B <=> C', with spaces round each + and the arrow.")
    stoichiometry = [0.0] * len(compounds)
    for sign, side in zip((-1, 1), sides, strict=True):
        for term in re.split(r"\s+\+\s+", side):
            counted = re.fullmatch(rf"({NUMBER})\s+(.+)", term)
            count, name = (float(counted[1]), counted[2]) if counted else (1.0, term)
            stoichiometry[compound_index(name, entry, compounds)] += sign * count
    if not min(stoichiometry) < 0 < max(stoichiometry) < np.inf:
        raise entry.error("A reaction uses up one compound and makes another. Check both sides.")
    _check_balanced(entry, [(n, compound) for n, compound in zip(stoichiometry, compounds, strict=True) if n])
    return tuple(stoichiometry)


def _check_balanced(entry: Entry, terms: Sequence[tuple[float, Compound]]) -> None:
    """By elements where every formula is known, and else by mass."""
    atoms = [elements(compound) for _, compound in terms]
    if all(atoms):
        amounts = {f"{e} atoms": [of[e] for of in atoms] for e in sorted(set().union(*atoms))}
    else:
        amounts = {"g": [compound.molar_mass * 1000 for _, compound in terms]}  # type: ignore[misc]
    for what, each in amounts.items():
        left, right = (
            sum(abs(n) * amount for (n, _), amount in zip(terms, each, strict=True) if n * sign > 0)
            for sign in (-1, 1)
        )
        if not abs(left - right) <= _MASS_TOLERANCE * left:
            raise entry.error(
                f"The equation does not balance: it has {left:g} {what} on the left and {right:g} on the "
                "right. Check its coefficients."
            )


def _heat(entry: Entry, stoichiometry: Sequence[float], compounds: Sequence[Compound]) -> float:
    heat = 0.0
    for count, compound in zip(stoichiometry, compounds, strict=True):
        if count and compound.formation_enthalpy is None:
            raise entry.error(
                f"The databank has no enthalpy of formation for '{compound.name}'. Give the ideal gas's "
                f"under `components`, as in {{name: {compound.name}, formation_enthalpy: -250 kJ/mol}}."
            )
        heat += count * (compound.formation_enthalpy or 0.0)
    return heat
