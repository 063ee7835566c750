"""Property packages that give wrong results in some versions of DWSIM."""

from typing import Any

import numpy as np
from DWSIM.Thermodynamics.PropertyPackages import State

from bridge.dwsim.inside.packages import doubles, empty_stream, implementation_of
from bridge.dwsim.inside.sheet import Sheet, kind_of
from flowsheets.errors import Location, StudyError

_SUSPECTS = {f"{name}PropertyPackage" for name in ("LKP", "ChaoSeader", "GraysonStreed", "PRSV2", "PRSV2VL")}
_TEMPERATURE, _PRESSURE = 400.0, 1e5  # K and Pa, at which sensible heat is some 100 kJ/kg
_SAME_ENTHALPY = 1.0  # kJ/kg


def refuse_defective_packages(sheet: Sheet, source: str) -> None:
    """In DWSIM 8 and 9, the suspects give a stream only its departure from the ideal gas as its enthalpy.

    Flashes and columns use the whole enthalpy, so every duty is wrong, and nothing fails.
    """
    used = (getattr(item, "PropertyPackage", None) for item in sheet.objects.values())
    for package in {each.UniqueID: implementation_of(each) for each in used if each is not None}.values():
        if kind_of(package) in _SUSPECTS and _loses_heat(sheet.flowsheet, package):
            raise StudyError(
                f"This version of DWSIM leaves the sensible heat out of streams on {package.ComponentName}, "
                "so its duties and temperatures are wrong. Use DWSIM 10, or choose another property package, "
                "such as Peng-Robinson.",
                Location(source),
            )


def _loses_heat(flowsheet: Any, package: Any) -> bool:
    """Whether a stream of the first compound has another enthalpy than either phase of it could."""
    stream = empty_stream(flowsheet, package)
    pure = doubles(np.eye(flowsheet.SelectedCompounds.Count)[0])
    stream.SetOverallComposition(pure)
    stream.SetTemperature(_TEMPERATURE)
    stream.SetPressure(_PRESSURE)
    stream.SetMolarFlow(1.0)
    stream.Calculate(True, True)
    package.CurrentMaterialStream = stream
    whole = (package.DW_CalcEnthalpy(pure, _TEMPERATURE, _PRESSURE, s) for s in (State.Vapor, State.Liquid))
    return all(abs(stream.GetMassEnthalpy() - enthalpy) > _SAME_ENTHALPY for enthalpy in whole)
