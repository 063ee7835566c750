"""A column's answer checked against `thermo` and the conservation laws, with none of the engine's code."""

from typing import Any

import numpy as np
import thermo

from flowsheets.columns.plant import Plant


def cubic_phases(plant: Plant) -> tuple[Any, Any]:
    """`thermo`'s liquid and gas, on the plant's critical constants and with its own heat capacities."""
    compounds = plant.compounds
    kijs = np.zeros((len(compounds), len(compounds)))
    for first, second, value in plant.kij:
        kijs[first, second] = kijs[second, first] = value
    constants = {
        "Tcs": [compound.critical_temperature for compound in compounds],
        "Pcs": [compound.critical_pressure for compound in compounds],
        "omegas": [compound.acentric_factor for compound in compounds],
        "kijs": kijs.tolist(),
    }
    equation = {"peng-robinson": thermo.PRMIX, "srk": thermo.SRKMIX}[plant.thermo]
    capacities = [thermo.HeatCapacityGas(CASRN=compound.cas) for compound in compounds]
    return thermo.CEOSLiquid(equation, constants, capacities), thermo.CEOSGas(equation, constants, capacities)


def worst_error(plant: Plant, solved: dict[str, Any]) -> float:
    """The largest relative error in the JSON of `solve`.

    It covers each column's compound balances and, for an equation of state, equilibrium on three stages and
    the condenser's duty.
    """
    errors = []
    for name, column in plant.columns.items():
        flows = {
            stream: np.array(list(state["flows"].values())) for stream, state in solved["streams"].items()
        }
        fed = sum(flows[stream] for stream, _ in column.feeds)
        errors.append(
            np.abs(fed - sum(flows[product.stream] for product in column.products)).sum() / np.sum(fed)
        )
        if plant.thermo in ("peng-robinson", "srk"):
            errors += _stage_errors(plant, name, solved["columns"][name])
    return float(max(errors))


def _stage_errors(plant: Plant, name: str, profile: dict[str, Any]) -> list[float]:
    column, phases = plant.columns[name], cubic_phases(plant)

    def at(j: int) -> list[Any]:
        return [
            phase.to(T=profile["T"][j], P=profile["P"][j], zs=profile[key][j])
            for phase, key in zip(phases, "xy", strict=True)
        ]

    errors, last = [], column.stages - 1
    for j in (0, last // 2, last):
        (liquid, gas), efficiency = at(j), column.efficiencies()[j]
        ideal = np.exp(np.subtract(liquid.lnphis(), gas.lnphis())) * profile["x"][j]
        expected = efficiency * ideal + (1 - efficiency) * np.array(profile["y"][min(j + 1, last)])
        errors += [np.abs(expected - profile["y"][j]).sum(), float(gas.V() < 1.01 * liquid.V())]
    if column.condenser != "none" and all(stage > 1 for _, stage in column.feeds):
        (liquid, gas), rising = at(0), at(1)[1]
        liquid_out = profile["V"][1] - profile["V"][0]
        removed = profile["V"][1] * rising.H() - liquid_out * liquid.H() - profile["V"][0] * gas.H()
        errors.append(abs(removed / profile["condenser_duty"] - 1))
    return errors
