"""A file's property packages."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flowsheets.chemistry.activity_parameters import activity_parameters
from flowsheets.chemistry.compounds import Compound
from flowsheets.chemistry.thermo_models import CUBIC_MODELS, Henry, Pair, PropertyOptions, Terms
from flowsheets.dwsim_file.document import class_name
from flowsheets.dwsim_file.markup import flag, text, to_number
from flowsheets.dwsim_file.scripts import has_overrides
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import StudyError, listed

_MODELS = {
    "PengRobinson": "peng-robinson",
    "PengRobinson1978": "peng-robinson",
    "SRK": "srk",
    "Raoult": "raoult",
    "NRTL": "nrtl",
    "UNIQUAC": "uniquac",
    "UNIFAC": "unifac",
    "MODFAC": "unifac-dortmund",
}
_HIGHEST_OMEGA_AS_IN_1976 = 0.491  # up to here the two forms of Peng-Robinson are one
_ENTHALPY_MODES = ("LeeKesler", "Ideal", "Excess", "ExpData", "LiqCp_Excess")  # older files store the index
_ENTHALPIES = {"LeeKesler": "lee-kesler", "Excess": "excess", "LiqCp_Excess": "excess"}
R_IN_CALORIES = 1.98721  # cal/(mol K): DWSIM's gas constant for binary parameters
_PLACEHOLDER = 0.1  # cal/mol: DWSIM fills a missing pair with less
WATER_CONCENTRATION = 996e3 / 18  # mol/m3, as DWSIM has it for Henry's law
# Solubility in water at 298.15 K in mol/(m3 Pa), and its d ln / d(1/T) in K, by CAS number.
# From Sander, Atmos. Chem. Phys. 15 (2015) 4399: the entries that DWSIM uses, whatever the solvent.
_SOLUBILITIES = {
    "1333-74-0": (7.8e-6, 530),  # hydrogen
    "7440-59-7": (3.9e-6, 15),  # helium
    "7440-01-9": (4.5e-6, 430),  # neon
    "7440-37-1": (1.4e-5, 1700),  # argon
    "7727-37-9": (6.4e-6, 1600),  # nitrogen
    "7782-44-7": (1.3e-5, 1500),  # oxygen
    "7782-50-5": (9.2e-4, 2000),  # chlorine
    "630-08-0": (9.7e-6, 1300),  # carbon monoxide
    "124-38-9": (3.3e-4, 2400),  # carbon dioxide
    "463-58-1": (2.1e-4, 3300),  # carbonyl sulfide
    "7783-06-4": (1.0e-3, 2100),  # hydrogen sulfide
    "7446-09-5": (1.3e-2, 2900),  # sulfur dioxide
    "7664-41-7": (5.9e-1, 4200),  # ammonia
    "10102-43-9": (1.9e-5, 1600),  # nitric oxide
    "10024-97-2": (2.4e-4, 2700),  # nitrous oxide
    "74-82-8": (1.4e-5, 1900),  # methane
    "74-84-0": (1.9e-5, 2400),  # ethane
    "74-85-1": (5.9e-5, 2200),  # ethylene
    "74-86-2": (4.1e-4, 1700),  # acetylene
    "74-98-6": (1.5e-5, 2700),  # propane
    "115-07-1": (7.3e-5, 3400),  # propylene
    "106-97-8": (1.2e-5, 3100),  # butane
    "75-28-5": (9.1e-6, 2700),  # isobutane
}


class Package(NamedTuple):
    """The fields of a `Plant` that a property package decides, and what the user should know of them."""

    thermo: str
    kij: tuple[tuple[int, int, float], ...]
    properties: PropertyOptions
    notices: tuple[str, ...]


def model_of(element: Element | None) -> str:
    """The `thermo` that stands for a package."""
    if element is None:
        raise UnsupportedError("The file has no property package.")
    model = _MODELS.get(class_name(element).removesuffix("PropertyPackage"))
    name = text(element, "ComponentName") or class_name(element)
    if model is None:
        raise UnsupportedError(f"The embedded engine lacks its property package, {name}.")
    overrides = ("OverrideKvalFugCoeff", "OverrideEnthalpyCalculation")
    if any(flag(element, key) for key in overrides) or has_overrides(element):
        raise UnsupportedError(
            f"A script overrides properties of its package, {name}, and scripts are not run."
        )
    if text(element, "ForcedSolids") not in ("", "[]", "null"):
        raise UnsupportedError(f"Its property package, {name}, treats some compounds as solids.")
    return model


def read_package(element: Element, compounds: Sequence[Compound]) -> Package:
    model = model_of(element)
    notices: list[str] = []
    if "1978" in class_name(element) and any(
        c.acentric_factor > _HIGHEST_OMEGA_AS_IN_1976 for c in compounds
    ):
        raise UnsupportedError(
            "The embedded engine lacks the 1978 form of Peng-Robinson for heavy compounds."
        )
    kij = _read_kij(element, compounds, notices)
    if model in CUBIC_MODELS:
        if text(element, "LiquidEnthalpyEntropyCpCvCalculationMode_EOS") not in ("", "EOS", "0"):
            notices.append(_other_enthalpy("the equation of state"))
        return Package(model, kij, PropertyOptions(as_dwsim=True), tuple(notices))
    options = _read_options(element, model, compounds, notices)
    try:
        parameters = activity_parameters(model, compounds, options)
    except StudyError as error:
        raise UnsupportedError(error.problem.partition(" Give ")[0]) from None
    if parameters.missing:
        notices.append(
            f"The file has no {model} parameters for {listed(parameters.missing)}. "
            "They count as zero, as in DWSIM."
        )
    if len(parameters.interactions) > 1:
        names = {(pair.first, pair.second) for pair in getattr(options, model)}
        twice = (
            f"{compounds[i].name} with {compounds[j].name}"
            for i, j in sorted(names)
            if i < j and (j, i) in names
        )
        notices.append(
            f"The file gives {listed(twice)} in both orders, with different {model} parameters. Both sets "
            "are used, as in DWSIM, which is not thermodynamically consistent. Make them agree there."
        )
    return Package(model, kij, options, tuple(notices))


def _other_enthalpy(instead: str) -> str:
    return (
        f"The file takes enthalpies from liquid heat capacities. Here they come from {instead}, so duties "
        "may differ from the stored ones."
    )


def _read_options(
    element: Element, model: str, compounds: Sequence[Compound], notices: list[str]
) -> PropertyOptions:
    """DWSIM 5 kept its options in a list of parameters."""
    old = {
        item.get("ID"): to_number(item.get("Value"), "Parameter", 0.0)
        for item in element.iterfind("Parameters/*")
    }
    mode = text(element, "EnthalpyEntropyCpCvCalculationMode")
    is_old = not mode and bool(old)
    mode = mode or f"{old.get('PP_ENTH_CP_CALC_METHOD', 0):.0f}"
    mode = dict(zip("01234", _ENTHALPY_MODES, strict=True)).get(mode, mode)
    if mode in _ENTHALPY_MODES[3:]:
        notices.append(_other_enthalpy("the ideal gas and the heats of vaporisation"))
    vapor = text(element, "VaporPhaseFugacityCalculationMode")
    is_ideal = vapor in ("Ideal", "0") if vapor else bool(old.get("PP_IDEAL_VAPOR_PHASE_FUG", 1))
    poynting = flag(element, "LiquidFugacity_UsePoyntingCorrectionFactor", bool(old.get("PP_POYNTING", 1)))
    gases = [(i, *_SOLUBILITIES[c.cas]) for i, c in enumerate(compounds) if c.cas in _SOLUBILITIES]
    henry = tuple(
        Henry(i, math.log(WATER_CONCENTRATION / at_25) + slope / 298.15, -slope) for i, at_25, slope in gases
    )
    has_activity = model != "raoult"
    return PropertyOptions(
        vapor="peng-robinson" if has_activity and not is_ideal else "ideal",
        poynting=has_activity and poynting,
        enthalpy=_ENTHALPIES.get(mode, "ideal") if has_activity else "ideal",
        nrtl=_read_pairs(element, "NRTL", compounds),
        uniquac=_read_pairs(element, "UNIQUAC", compounds),
        zero_if_missing=True,
        as_dwsim=True,
        henry=henry if flag(element, "UseHenryConstants", True) else (),
        flow_work=not is_old,
    )


def _records(element: Element, key: str, compounds: Sequence[Compound]) -> dict[tuple[int, int], Element]:
    """The interaction parameters among these compounds, by their indices."""
    index = {compound.name: at for at, compound in enumerate(compounds)}
    records = {}
    for item in element.iterfind(f"{key}/InteractionParameter"):
        first, second = (index.get(item.get(name, "").strip()) for name in ("Compound1", "Compound2"))
        if first is not None and second is not None and first != second:
            records[first, second] = item
    return records


def _read_kij(
    element: Element, compounds: Sequence[Compound], notices: list[str]
) -> tuple[tuple[int, int, float], ...]:
    records = _records(element, "InteractionParameters", compounds) or _records(
        element, "InteractionParameters_PR", compounds
    )
    values = {
        pair: to_number(item.get("Value"), "InteractionParameter", 0.0) for pair, item in records.items()
    }
    kij = {}
    for (i, j), value in values.items():
        other = values.get((j, i), value)
        kij[min(i, j), max(i, j)] = (value + other) / 2
        if i < j and abs(other - value) > 1e-6:
            notices.append(
                f"The file has two values of kij for {compounds[i].name} with {compounds[j].name}. "
                "Their mean is used."
            )
    return tuple((i, j, value) for (i, j), value in kij.items() if value)


def _read_pairs(element: Element, model: str, compounds: Sequence[Compound]) -> tuple[Pair, ...]:
    """tau = (A + B T + C T^2)/RT for NRTL, and ln tau = (-A + B T + C T^2)/RT for UNIQUAC, in cal/mol."""
    sign = 1 if model == "NRTL" else -1

    def terms(item: Element, order: str) -> Terms:
        a, b, c = (to_number(item.get(x + order), x + order, 0.0) / R_IN_CALORIES for x in "ABC")
        return b, sign * a, 0.0, c

    pairs = [
        Pair(i, j, terms(item, "12"), terms(item, "21"), to_number(item.get("alpha12"), "alpha12", 0.0))
        for (i, j), item in _records(element, f"InteractionParameters_{model}", compounds).items()
    ]
    # A pair that holds only placeholders is dropped, so that it is named as missing.
    real = {
        frozenset(pair[:2])
        for pair in pairs
        for b, a, _, c in (pair.forward, pair.backward)
        if b or c or abs(a) * R_IN_CALORIES > _PLACEHOLDER
    }
    return tuple(pair for pair in pairs if frozenset(pair[:2]) in real)
