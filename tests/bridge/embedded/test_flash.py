"""A feed's state, against `thermo` and against itself from the other side."""

import numpy as np
import pytest
import thermo
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.embedded.flash import flash
from bridge.embedded.mixture import mixture_of
from flowsheets.chemistry.databank import find_compound
from flowsheets.columns.plant import Plant

ALKANES = ("ethane", "propane", "butane", "pentane", "hexane")
POLAR = ("methanol", "ethanol", "water", "acetone")


def plant(model, names):
    return Plant(model, tuple(map(find_compound, names)), {}, {})


@pytest.mark.parametrize(
    ("model", "names", "highest"),
    [
        ("srk", ALKANES, 25e5),
        ("peng-robinson", ("methane", "butane", "decane"), 15e5),
        ("unifac", POLAR, 5e5),
    ],
)
@settings(max_examples=40)
@given(seed=st.integers(0, 2**31), fraction=st.floats(0.02, 0.98))
def test_the_temperature_found_for_a_vapor_fraction_gives_it_back(model, names, highest, seed, fraction):
    random, mixture = np.random.default_rng(seed), mixture_of(plant(model, names))
    z, pressure = random.dirichlet(np.full(len(names), 2.0)), random.uniform(2e4, highest)
    temperature, _, enthalpy = flash(mixture, z, pressure, np.nan, fraction)
    _, found, again = flash(mixture, z, pressure, temperature, np.nan)
    assert found == pytest.approx(fraction, abs=1e-7)
    assert again == pytest.approx(enthalpy, abs=0.01)


@pytest.mark.parametrize("fraction", [0.0, 0.43, 1.0])
def test_temperature_matches_thermo(fraction):
    ours, z = plant("srk", ALKANES), [0.03, 0.2, 0.37, 0.35, 0.05]
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(ALKANES)
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(thermo.SRKMIX, critical, correlations.HeatCapacityGases)
        for phase in (thermo.CEOSGas, thermo.CEOSLiquid)
    )
    expected = (
        thermo.FlashVL(constants, correlations, gas=gas, liquid=liquid).flash(P=17e5, VF=fraction, zs=z).T
    )
    assert flash(mixture_of(ours), np.array(z), 17e5, np.nan, fraction)[0] == pytest.approx(
        expected, abs=1e-4
    )
