"""A material stream as the file stores it."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from flowsheets.chemistry.compounds import GRID, Compound
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import number, text
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.feed import Feed

_MIXTURE, _LIQUID, _VAPOR = range(3)
_PASS_THROUGH = ("Recycle", "Splitter")
_SATURATING = ("DistillationColumn", "AbsorptionColumn", "ShortcutColumn", "Vessel")
_NARROW_BOILING = 0.2  # no mole fraction differs between the phases by more
_NEARLY_PURE = 0.999
_SOME_GAS = 5e-5  # mole fraction: with more of a supercritical gas, a bubble point says little


class StoredStream(NamedTuple):
    """In SI. What the file does not hold is not a number."""

    temperature: float
    pressure: float
    vapor_fraction: float
    flows: dict[str, float]  # mol/s by compound


def stored_stream(file: DwsimFile, stream: FileObject) -> StoredStream:
    mixture, vapor = _phase(stream, _MIXTURE), _phase(stream, _VAPOR)
    fractions = _fractions(mixture)
    moles, mass = _property(mixture, "molarflow"), _property(mixture, "massflow")
    if math.isnan(moles) or (not stream.is_calculated and text(stream.element, "DefinedFlow") == "Mass"):
        grams = sum(
            fractions.get(text(compound, "Name"), 0.0) * number(compound, "Molar_Weight", 0.0)
            for compound in file.root.iterfind("Compounds/Compound")
        )
        moles = 1000 * mass / grams if grams else math.nan
    share = _property(vapor, "molarfraction")
    return StoredStream(
        temperature=_property(mixture, "temperature"),
        pressure=_property(mixture, "pressure"),
        vapor_fraction=0.0 if math.isnan(share) else min(max(share, 0.0), 1.0),
        flows={name: fraction * moles for name, fraction in fractions.items()},
    )


def read_feed(file: DwsimFile, stream: FileObject, compounds: Sequence[Compound]) -> Feed:
    """The stream as a feed, in its stored state."""
    stored = stored_stream(file, stream)
    flows = tuple(stored.flows.get(compound.name, 0.0) for compound in compounds)
    if not (stored.temperature > 0 and stored.pressure > 0 and 0 < sum(flows) < math.inf):
        raise UnsupportedError(
            f"Its feed '{stream.tag}' has no stored state. Solve the file in DWSIM and save it."
        )
    if _is_set_by_vapor_fraction(file, stream, stored, compounds):
        return Feed(stream.tag, flows, stored.pressure, vapor_fraction=stored.vapor_fraction)
    return Feed(stream.tag, flows, stored.pressure, temperature=stored.temperature)


def _is_set_by_vapor_fraction(
    file: DwsimFile, stream: FileObject, stored: StoredStream, compounds: Sequence[Compound]
) -> bool:
    """Near saturation, the last digits of a temperature would decide a narrow-boiling stream's phase."""
    source = file.upstream(stream)
    if source is None and "VaporFraction" in text(stream.element, "SpecType"):
        return True
    whole = _fractions(_phase(stream, _MIXTURE))
    if 0 < stored.vapor_fraction < 1:
        liquid, vapor = (_fractions(_phase(stream, phase)) for phase in (_LIQUID, _VAPOR))
        return all(abs(vapor.get(name, 0.0) - liquid.get(name, 0.0)) < _NARROW_BOILING for name in whole)
    if (
        sum(whole.get(c.name, 0.0) for c in compounds if c.critical_temperature < stored.temperature)
        > _SOME_GAS
    ):
        return False
    for _ in file.objects:
        if source is None or source.kind not in (*_PASS_THROUGH, "MaterialStream"):
            break
        source = file.upstream(source)
    if source is not None and source.kind in _SATURATING:
        return not number(source.element, "TotalCondenserSubcoolingDeltaT", 0.0)
    main = max(compounds, key=lambda compound: whole.get(compound.name, 0.0))
    ln_saturation = np.interp(stored.temperature, GRID, main.ln_vapor_pressure)
    return whole.get(main.name, 0.0) > _NEARLY_PURE and bool(
        abs(ln_saturation - math.log(stored.pressure)) < 0.01
    )


def _phase(stream: FileObject, index: int) -> Element:
    phases = stream.element.findall("Phases/Phase")
    numbered = (phase for phase in phases if text(phase, "ID") == str(index))
    return next(numbered, phases[index] if index < len(phases) else Element("Phase"))


def _property(phase: Element, key: str) -> float:
    return number(phase, f"Properties/{key}")


def _fractions(phase: Element) -> dict[str, float]:
    fractions = {
        text(compound, "Name") or text(compound, "ComponentName"): max(
            number(compound, "MoleFraction", 0.0), 0.0
        )
        for compound in phase.iterfind("Compounds/Compound")
    }
    total = sum(fractions.values()) or 1.0
    return {name: fraction / total for name, fraction in fractions.items()}
