"""Compounds by name or CAS number, from `chemicals` and `thermo`, with a cache on disk."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowsheets.chemistry.compounds import GRID, Compound
from flowsheets.chemistry.estimates import ln_vapor_pressure_or_wilson, standard_temperature
from flowsheets.errors import StudyError, suggest
from flowsheets.remembering import remembered

_CONSTANTS = ("molar_mass", "critical_temperature", "critical_pressure", "acentric_factor")
_CURVES = ("heat_capacity", "ln_vapor_pressure", "heat_of_vaporization", "liquid_volume")


def find_compound(
    name: str, identifier: str | None = None, given: Mapping[str, Any] | None = None
) -> Compound:
    """The compound known as `identifier` (by default `name`), with any `given` fields in place of the data's.

    A compound that the databank lacks is accepted if all four constants and the heat capacity are given.
    """
    given = dict(given or {})
    fields = _look_up(identifier or name)
    if fields is None and not {*_CONSTANTS, "heat_capacity"} <= given.keys():
        hint = suggest(identifier or name, _common_names())
        raise StudyError(f"Unknown compound '{identifier or name}'. {hint} A CAS number works too.")
    fields = {"cas": identifier or "", **(fields or {}), **given}
    missing = [key for key in (*_CONSTANTS, "heat_capacity") if fields.get(key) is None]
    if missing:
        raise StudyError(
            f"The databank has no {', '.join(missing)} for '{name}'. Give them under `components`, "
            f"as in {{name: {name}, {missing[0]}: ...}}."
        )
    if "standard_density" in given:
        fields["liquid_volume"] = np.full(len(GRID), fields["molar_mass"] / given["standard_density"])
    if any(fields.get(key) is None for key in (*_CURVES, "standard_density")):
        fields = _sample_properties(fields, None) | {k: v for k, v in fields.items() if v is not None}
    fields.update({key: np.array(fields[key], dtype=float) for key in _CURVES})
    return Compound(name=name, is_customised=bool(given), **fields)


def cas_of(identifier: str) -> str | None:
    return (_look_up(identifier) or {}).get("cas")


@remembered
def _look_up(identifier: str) -> dict[str, Any] | None:
    import chemicals

    if not identifier.strip():
        return None
    try:
        found = chemicals.search_chemical(identifier)
    except ValueError:
        return None
    fields = {
        "cas": found.CASs,
        "molar_mass": found.MW / 1000,
        "critical_temperature": chemicals.Tc(found.CASs),
        "critical_pressure": chemicals.Pc(found.CASs),
        "acentric_factor": chemicals.omega(found.CASs),
    }
    if all(value is not None for value in fields.values()):
        fields |= _sample_properties(fields, found.formula)
    return fields | {"formula": found.formula or "", "formation_enthalpy": chemicals.Hfg(found.CASs)}


def _sample_properties(constants: Mapping[str, Any], formula: str | None) -> dict[str, Any]:
    """Each property by the method that `thermo` ranks best: data if it has them, else an estimate."""
    import chemicals
    import thermo

    cas, grams = constants["cas"], constants["molar_mass"] * 1000
    tc, pc, omega = (constants[key] for key in _CONSTANTS[1:])
    critical = {"CASRN": cas, "Tc": tc, "Pc": pc, "omega": omega}
    atoms = chemicals.simple_formula_parser(formula) if formula else None
    similarity = chemicals.similarity_variable(atoms, grams) if atoms else None

    def sampled(curve: Any) -> list[float]:
        return [curve.T_dependent_property(float(t)) or 0.0 for t in GRID]

    heat_capacity = thermo.HeatCapacityGas(CASRN=cas, MW=grams, similarity_variable=similarity)
    pressures = np.array(sampled(thermo.VaporPressure(**critical)), dtype=float)
    latent_heats = np.where(tc > GRID, sampled(thermo.EnthalpyVaporization(**critical)), 0.0)
    liquid = thermo.VolumeLiquid(MW=grams, **critical)

    def volume(t: float) -> float:
        return float(liquid.T_dependent_property(t) or chemicals.Yamada_Gunn(t, tc, pc, omega))

    return {
        "heat_capacity": sampled(heat_capacity) if heat_capacity.method else None,
        "ln_vapor_pressure": ln_vapor_pressure_or_wilson(pressures, tc, pc, omega).tolist(),
        "heat_of_vaporization": latent_heats.tolist(),
        "standard_density": constants["molar_mass"] / volume(standard_temperature(tc)),
        "liquid_volume": [volume(t) for t in np.clip(GRID, 0.3 * tc, 0.95 * tc).tolist()],
    }


def _common_names() -> list[str]:
    """Names of the compounds that have measured heat capacities, as the likely targets of a typo."""
    from chemicals import heat_capacity, identifiers

    database = identifiers.get_pubchem_db()
    names = []
    for cas in heat_capacity.Cp_data_Poling.index.union(heat_capacity.TRC_gas_data.index):
        found = database.search_CAS(cas, autoload=False)
        if found:
            names += [found.common_name, *found.synonyms[:8]]
    return names
