import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.independent_check import cubic_phases
from bridge.embedded.cubic import cubic_slopes
from bridge.embedded.flash import flash
from bridge.embedded.mixture import mixture_of
from bridge.embedded.properties import phase_properties
from flowsheets.chemistry.databank import find_compound
from flowsheets.columns.plant import Plant

NAMES = ["hydrogen", "methane", "n-butane", "n-pentane", "benzene", "toluene", "n-decane"]
compounds = st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True)
models = st.sampled_from(["peng-robinson", "srk"])


def plant_of(model, names, kij=0.0):
    return Plant(model, tuple(map(find_compound, names)), {}, {}, ((0, 1, kij),) if kij else ())


def properties(plant, is_vapor, temperature, pressure, z):
    ln_phi, h = np.empty((1, len(z))), np.empty(1)
    phase_properties(
        mixture_of(plant), is_vapor, np.array([temperature]), np.array([pressure]), z[None], ln_phi, h
    )
    return ln_phi[0], h[0]


@given(
    models, compounds, st.floats(250, 550), st.floats(5e3, 3e6), st.floats(-0.1, 0.15), st.integers(0, 999)
)
def test_k_values_and_enthalpies_match_thermo(model, names, temperature, pressure, kij, seed):
    plant = plant_of(model, names, kij)
    for is_vapor, phase in enumerate(cubic_phases(plant)):
        z = np.random.default_rng(seed + is_vapor).dirichlet(np.ones(len(names)))
        expected = phase.to(T=temperature, P=pressure, zs=z.tolist())
        ln_phi, h = properties(plant, bool(is_vapor), temperature, pressure, z)
        assert ln_phi == pytest.approx(expected.lnphis(), abs=1e-7)
        assert h == pytest.approx(expected.H(), abs=0.05)


@given(
    models, compounds, st.floats(250, 550), st.floats(5e3, 3e6), st.floats(-0.1, 0.15), st.integers(0, 999)
)
def test_composition_derivatives_match_thermo(model, names, temperature, pressure, kij, seed):
    plant = plant_of(model, names, kij)
    for is_vapor, phase in enumerate(cubic_phases(plant)):
        z = np.random.default_rng(seed + is_vapor).dirichlet(np.ones(len(names)))
        expected = np.array(phase.to(T=temperature, P=pressure, zs=z.tolist()).dlnphis_dns()) * z
        slopes, state = (
            np.empty((1, len(z), len(z))),
            (np.array([temperature]), np.array([pressure]), z[None]),
        )
        cubic_slopes(mixture_of(plant), bool(is_vapor), *state, slopes)
        assert slopes[0] == pytest.approx(expected, rel=1e-6, abs=1e-7)


@given(compounds, st.floats(280, 420), st.floats(5e3, 3e6))
def test_raoults_law_uses_thermos_vapor_pressures(names, temperature, pressure):
    names = [name for name in names if name not in ("hydrogen", "methane", "n-butane")] or ["benzene"]
    plant, z = plant_of("raoult", names), np.full(len(names), 1 / len(names))
    (in_liquid, h_liquid), (in_vapor, h_vapor) = (
        properties(plant, v, temperature, pressure, z) for v in (False, True)
    )
    chemicals = [thermo.Chemical(name, T=temperature) for name in names]
    assert np.exp(in_liquid - in_vapor) == pytest.approx([c.Psat / pressure for c in chemicals], rel=1e-5)
    assert h_vapor - h_liquid == pytest.approx(z @ [c.Hvapm for c in chemicals], rel=1e-4)


@pytest.mark.parametrize("temperature", [300.0, 380.0, 430.0, 520.0])
def test_flash_with_dissolved_hydrogen_matches_thermo(temperature):
    names, z = ["hydrogen", "n-pentane", "benzene", "n-decane"], np.array([0.02, 0.3, 0.5, 0.18])
    plant = plant_of("peng-robinson", names)
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(names)
    liquid, gas = cubic_phases(plant)
    expected = thermo.FlashVL(constants, correlations, gas, liquid).flash(T=temperature, P=5e5, zs=z.tolist())
    _, fraction, h = flash(mixture_of(plant), z, 5e5, temperature, np.nan)
    assert fraction == pytest.approx(expected.VF, abs=1e-6)
    assert h == pytest.approx(expected.H(), abs=0.1)
    if 0 < fraction < 1:
        assert flash(mixture_of(plant), z, 5e5, np.nan, fraction)[0] == pytest.approx(temperature, abs=1e-5)
