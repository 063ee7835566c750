"""DWSIM's property packages: setting one up as a study says, and asking one for properties."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from DWSIM.Thermodynamics.PropertyPackages import Auxiliary, HenryParam, PropertyPackage, State
from DWSIM.Thermodynamics.Streams import MaterialStream
from System import Array, Double, String
from System.Collections.Generic import Dictionary

from flowsheets.arrays import Floats
from flowsheets.chemistry.activity_parameters import activity_parameters
from flowsheets.chemistry.compounds import GRID
from flowsheets.chemistry.thermo_models import CUBIC_MODELS
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.packages import R_IN_CALORIES, WATER_CONCENTRATION

_NAMES = {
    "peng-robinson": "Peng-Robinson (PR)",
    "srk": "Soave-Redlich-Kwong (SRK)",
    "raoult": "Raoult's Law",
    "nrtl": "NRTL",
    "uniquac": "UNIQUAC",
    "unifac": "UNIFAC",
    "unifac-dortmund": "Modified UNIFAC (Dortmund)",
}
_LIQUID_MODELS = ("Raoult", "NRTL", "UNIQUAC", "UNIFAC", "MODFAC", "MFAC", "Wilson", "Steam", "Electrolyte")
_ENTHALPY_MODES = {"ideal": "Ideal", "excess": "Excess", "lee-kesler": "LeeKesler"}
_FITTED_RANGE = np.linspace(280.0, 480.0, 21)  # K


def doubles(values: Floats) -> Any:
    return Array[Double](values.tolist())


def implementation_of(package: Any) -> Any:
    """pythonnet shows only an interface's members."""
    return getattr(package, "__implementation__", package)


def empty_stream(flowsheet: Any, package: Any) -> Any:
    """It has the flowsheet's compounds, but is no part of the flowsheet."""
    stream = MaterialStream("", "", flowsheet, package)
    flowsheet.AddCompoundsToMaterialStream(stream)
    return stream


class DwsimPackage:
    """The `Package` of the plug-in route."""

    def __init__(self, flowsheet: Any, package: Any) -> None:
        self.bind(flowsheet, package)

    def bind(self, flowsheet: Any, package: Any) -> None:
        """Stand for this package from now on: the same one, in a fresh copy of the flowsheet."""
        self.inner = implementation_of(package)
        self._stream = empty_stream(flowsheet, self.inner)
        self._grams = np.array([compound.Molar_Weight for compound in flowsheet.SelectedCompounds.Values])

    @property
    def nearest_model(self) -> str:
        """The embedded model that needs no more than each compound's constants, and is most like it."""
        kind = type(self.inner).__name__
        if any(word in kind for word in _LIQUID_MODELS):
            return "raoult"
        return "srk" if "SRK" in kind or "Soave" in kind else "peng-robinson"

    def ready(self) -> Any:
        """A package learns its compounds from a stream, which DWSIM swaps or clears at will."""
        self.inner.CurrentMaterialStream = self._stream
        return self.inner

    def ln_k(self, temperature: Floats, pressure: Floats, x: Floats, y: Floats) -> Floats:
        k_values = self.ready().DW_CalcKvalue
        rows = zip(map(doubles, x), map(doubles, y), temperature.tolist(), pressure.tolist(), strict=True)
        return np.log([list(k_values(*row, "LV")) for row in rows]).reshape(x.shape)

    def enthalpy(self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats) -> Floats:
        per_gram, state = self.ready().DW_CalcEnthalpy, State.Vapor if is_vapor else State.Liquid
        rows = zip(map(doubles, z), temperature.tolist(), pressure.tolist(), strict=True)
        return np.array([per_gram(*row, state) for row in rows]) * (z @ self._grams)


def as_in_dwsim(plant: Plant) -> Plant:
    """The plant with the conventions that `add_package` gives it in DWSIM.

    DWSIM's real vapour has no fugacity coefficient at saturation to set against that of the mixture. For the
    main compound the two nearly cancel, so its ideal vapour is the nearer to our real one.
    """
    if plant.properties.as_dwsim or plant.thermo in CUBIC_MODELS:
        return plant
    has_pairs = plant.thermo in ("nrtl", "uniquac")  # `as_dwsim` would drop their published parameters
    options = replace(plant.properties, vapor="ideal", as_dwsim=not has_pairs, flow_work=True)
    return replace(plant, properties=options)


def add_package(flowsheet: Any, plant: Plant, names: Sequence[str]) -> None:
    """Binary parameters are the study's, never DWSIM's, so that both engines solve the same plant."""
    package = implementation_of(flowsheet.CreateAndAddPropertyPackage(_NAMES[plant.thermo]))
    pairs = list(combinations(range(len(names)), 2))
    if hasattr(package, "m_pr"):
        given = {frozenset((i, j)): value for i, j, value in plant.kij}
        kij = {pair: {"kij": given.get(frozenset(pair), 0.0)} for pair in pairs}
        _store(package.m_pr.InteractionParameters, Auxiliary.PR_IPData, names, kij)
    if plant.thermo in CUBIC_MODELS:
        return
    set_options(package, plant)
    if not plant.properties.as_dwsim:
        _keep_raoults_law(package, plant)
    if plant.thermo in ("nrtl", "uniquac"):
        _set_binaries(flowsheet, package, plant, names, pairs)


def set_options(package: Any, plant: Plant) -> None:
    """Those of Raoult's law and the activity models."""
    options = as_in_dwsim(plant).properties
    vapor, mode = "Ideal" if options.vapor == "ideal" else "PengRobinson", _ENTHALPY_MODES[options.enthalpy]
    package.VaporPhaseFugacityCalculationMode = getattr(PropertyPackage.VaporPhaseFugacityCalcMode, vapor)
    package.LiquidFugacity_UsePoyntingCorrectionFactor = options.poynting
    package.EnthalpyEntropyCpCvCalculationMode = getattr(PropertyPackage.EnthalpyEntropyCpCvCalcMode, mode)
    # DWSIM refuses a pair of zeros. Our reader has already refused or named any pair that is really missing.
    package.ActivityCoefficientModels_IgnoreMissingInteractionParameters = True


def _keep_raoults_law(package: Any, plant: Plant) -> None:
    """Above 0.98 Tc, DWSIM goes over to a compound's Henry constant in water, or else to nitrogen's.

    That raises a K-value ten-thousandfold, and no option turns it off. So its table, which belongs to the
    process and not to the flowsheet, is given the vapour pressure at 1.02 Tc, where the change is complete.
    """
    package.UseHenryConstants = False
    for compound in plant.compounds:
        pressure = np.exp(np.interp(1.02 * compound.critical_temperature, GRID, compound.ln_vapor_pressure))
        record = PropertyPackage.m_Henry[compound.cas] = HenryParam()
        record.CAS, record.KHcp, record.C = compound.cas, WATER_CONCENTRATION / float(pressure), 0.0


def _set_binaries(
    flowsheet: Any, package: Any, plant: Plant, names: Sequence[str], pairs: Sequence[tuple[int, int]]
) -> None:
    """DWSIM has tau (NRTL) or ln tau (UNIQUAC, with -A) = (A + B T + C T^2) / (R T).

    That is our form unless ours has a term in ln T, which is then fitted.
    """
    found, is_nrtl = (
        activity_parameters(plant.thermo, plant.compounds, plant.properties),
        plant.thermo == "nrtl",
    )
    t, records = _FITTED_RANGE, {}
    for i, j in pairs:
        record = {"alpha12": found.interactions[0, i, j, 4]} if is_nrtl else {}
        for suffix, terms in (("12", found.interactions[0, i, j]), ("21", found.interactions[0, j, i])):
            values = terms[0] + terms[1] / t + terms[2] * np.log(t) + terms[3] * t
            a, b, c = np.polynomial.polynomial.polyfit(t, R_IN_CALORIES * t * values, 2)
            record |= {f"A{suffix}": a if is_nrtl else -a, f"B{suffix}": b, f"C{suffix}": c}
        records[i, j] = record
    package.AutoEstimateMissingNRTLUNIQUACParameters = False
    kind = Auxiliary.NRTL_IPData if is_nrtl else Auxiliary.UNIQUAC_IPData
    _store(package.m_uni.InteractionParameters, kind, names, records)
    for index, name in enumerate(() if is_nrtl else names):
        constants = flowsheet.SelectedCompounds[name]
        constants.UNIQUAC_R, constants.UNIQUAC_Q = (
            float(found.volumes[index]),
            float(found.areas[index].sum()),
        )


def _store(table: Any, kind: Any, names: Sequence[str], records: dict[tuple[int, int], Any]) -> None:
    for name in names:
        table[name] = Dictionary[String, kind]()
    for (i, j), fields in records.items():
        record = table[names[i]][names[j]] = kind()
        for key, value in fields.items():
            setattr(record, key, float(value))
