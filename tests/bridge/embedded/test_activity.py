"""The activity models and what completes them, against `thermo`, `chemicals` and published figures."""

import chemicals
import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from thermo import unifac

import steadyhand
from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.flash import flash
from bridge.embedded.lee_kesler import add_lee_kesler
from bridge.embedded.mixture import mixture_of
from bridge.embedded.properties import phase_properties
from bridge.embedded.stability import split_warning, would_split
from flowsheets.chemistry.databank import find_compound
from flowsheets.chemistry.thermo_models import Pair, PropertyOptions
from flowsheets.columns.plant import Plant
from flowsheets.measures.quantities import GAS_CONSTANT

NAMES = ("water", "ethanol", "acetone", "toluene", "hexane", "ethyl acetate", "chloroform")
states = {
    "names": st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True),
    "temperature": st.floats(260, 480),
    "seed": st.integers(0, 2**31),
}


def mixture(model, names, **options):
    compounds = tuple(find_compound(name) if isinstance(name, str) else name for name in names)
    return mixture_of(Plant(model, compounds, {}, {}, properties=PropertyOptions(**options)))


def composition(random, count):
    """From traces to nearly pure."""
    amounts = 10 ** random.uniform(-random.choice([1, 9]), 0, count)
    return amounts / amounts.sum()


def gammas(mixed, temperature, x):
    ln_gamma = np.empty((1, len(x)))
    ln_activity_coefficients(mixed, np.array([temperature]), np.array([x]), ln_gamma)
    return np.exp(ln_gamma[0])


def phase(mixed, is_vapor, temperature, pressure, z):
    ln_phi, h = np.empty((1, len(z))), np.empty(1)
    phase_properties(mixed, is_vapor, np.array([temperature]), np.array([pressure]), np.array([z]), ln_phi, h)
    return ln_phi[0], h[0]


def random_pairs(random, count):
    terms = random.uniform(-1, 1, (count, count, 4)) * [0.5, 400, 0.05, 1e-3]
    alpha = np.triu(random.uniform(0.1, 0.5, (count, count)), 1)
    terms[np.diag_indices(count)] = 0
    pairs = tuple(
        Pair(i, j, tuple(terms[i, j]), tuple(terms[j, i]), alpha[i, j])
        for i in range(count)
        for j in range(i + 1, count)
    )
    return pairs, [terms[..., k].tolist() for k in range(4)], (alpha + alpha.T).tolist()


@given(**states)
def test_nrtl_matches_thermo(names, temperature, seed):
    random = np.random.default_rng(seed)
    pairs, (a, b, e, f), alpha = random_pairs(random, len(names))
    x = composition(random, len(names))
    oracle = thermo.NRTL(T=temperature, xs=list(x), tau_as=a, tau_bs=b, tau_es=e, tau_fs=f, alpha_cs=alpha)
    assert gammas(mixture("nrtl", names, nrtl=pairs), temperature, x) == pytest.approx(
        oracle.gammas(), rel=1e-8
    )


@given(**states)
def test_uniquac_matches_thermo(names, temperature, seed):
    random = np.random.default_rng(seed)
    pairs, (a, b, e, f), _ = random_pairs(random, len(names))
    x, (rs, qs) = composition(random, len(names)), random.uniform(0.9, 6, (2, len(names))).tolist()
    compounds = [
        find_compound(name, None, {"uniquac_r": r, "uniquac_q": q})
        for name, r, q in zip(names, rs, qs, strict=True)
    ]
    oracle = thermo.UNIQUAC(T=temperature, xs=list(x), rs=rs, qs=qs, tau_as=a, tau_bs=b, tau_cs=e, tau_ds=f)
    ours = gammas(mixture("uniquac", compounds, uniquac=pairs), temperature, x)
    assert ours == pytest.approx(oracle.gammas(), rel=1e-8)


def unifac_oracle(model, names, temperature, x):
    is_dortmund = model == "unifac-dortmund"
    kind = "MODIFIED_UNIFAC" if is_dortmund else "UNIFAC"
    groups = [unifac.UNIFAC_group_assignment_DDBST(find_compound(name).cas, kind) for name in names]
    return unifac.UNIFAC.from_subgroups(temperature, list(x), groups, version=int(is_dortmund))


@pytest.mark.parametrize("model", ["unifac", "unifac-dortmund"])
@given(**states)
def test_unifac_and_its_excess_enthalpy_match_thermo(model, names, temperature, seed):
    x = composition(np.random.default_rng(seed), len(names))
    oracle, plain = unifac_oracle(model, names, temperature, x), mixture(model, names)
    assert gammas(plain, temperature, x) == pytest.approx(oracle.gammas(), rel=1e-8)
    with_excess = phase(mixture(model, names, enthalpy="excess"), False, temperature, 1e5, x)[1]
    assert with_excess - phase(plain, False, temperature, 1e5, x)[1] == pytest.approx(oracle.HE(), abs=0.01)


@pytest.mark.parametrize("model", ["nrtl", "uniquac", "unifac", "unifac-dortmund"])
def test_published_parameters_give_the_ethanol_water_azeotrope(model):
    """It boils at 78.2 degC and 1 atm, with 89.4 mol% of ethanol."""
    mixed, x = mixture(model, ["ethanol", "water"]), np.array([0.894, 0.106])
    boiling, _, _ = flash(mixed, x, 101325.0, np.nan, 0.0)
    assert boiling == pytest.approx(351.3, abs=0.3)
    assert x * np.exp(phase(mixed, False, boiling, 101325.0, x)[0]) == pytest.approx(x, abs=0.005)


@pytest.mark.parametrize("vapor", ["ideal", "peng-robinson", "srk"])
def test_a_pure_liquid_boils_at_its_vapor_pressure_with_its_latent_heat_under_every_option(vapor):
    butane, at = find_compound("butane"), 170  # 360 K, 12 bar
    mixed = mixture("unifac", ["butane", "hexane"], vapor=vapor, poynting=True)
    state = (360.0, np.exp(butane.ln_vapor_pressure[at]), [1.0, 0.0])
    (in_liquid, h_liquid), (in_vapor, h_vapor) = phase(mixed, False, *state), phase(mixed, True, *state)
    assert in_liquid[0] == pytest.approx(in_vapor[0], abs=1e-8)
    assert (in_vapor[0] < -0.15) == (vapor != "ideal")
    assert h_vapor - h_liquid == pytest.approx(butane.heat_of_vaporization[at], rel=1e-8)


def test_poynting_factor_of_compressed_water():
    plain, corrected = (mixture("raoult", ["water", "ethanol"], poynting=flag) for flag in (False, True))
    rise = phase(corrected, False, 300.0, 1e7, [1.0, 0.0])[0] - phase(plain, False, 300.0, 1e7, [1.0, 0.0])[0]
    volume = 0.018015 / chemicals.iapws95_rhol_sat(300.0)
    assert rise[0] == pytest.approx(volume * (1e7 - 3537) / (GAS_CONSTANT * 300), rel=1e-3)


@pytest.mark.parametrize(
    ("is_vapor", "tr", "pr", "simple", "deviation"),
    [(False, 0.5, 0.01, 5.465, 8.869), (True, 0.8, 0.1, 0.160, 0.234)],
)
def test_lee_kesler_matches_its_published_tables(is_vapor, tr, pr, simple, deviation):
    for omega in (0.0, 0.3):
        tc, pc, h = 500.0, 4e6, np.zeros(1)
        volume = (0.2905 - 0.085 * omega) * GAS_CONSTANT * tc / pc
        critical = np.array([[volume ** (1 / 3)], [tc**0.5], [omega]])
        add_lee_kesler(critical, is_vapor, np.array([tr * tc]), np.array([pr * pc]), np.ones((1, 1)), h)
        assert -h[0] / (GAS_CONSTANT * tc) == pytest.approx(simple + omega * deviation, abs=2e-3)


@pytest.mark.parametrize(
    ("model", "names", "x", "splits"),
    [
        ("unifac", ["1-butanol", "water"], [0.2, 0.8], True),
        ("unifac", ["1-butanol", "water"], [0.8, 0.2], False),
        ("nrtl", ["ethanol", "water"], [0.3, 0.7], False),
        ("peng-robinson", ["hexane", "water"], [0.5, 0.5], True),
        ("peng-robinson", ["hexane", "toluene"], [0.5, 0.5], False),
    ],
)
def test_a_liquid_that_would_split_is_found(model, names, x, splits):
    found = would_split(mixture(model, names), np.array([320.0]), np.array([1e5]), np.array([x]))
    assert found.tolist() == [splits]


def test_the_warning_names_the_stages():
    x = np.array([[share, 1 - share] for share in (0.9, 0.3, 0.2, 0.001, 0.2)])
    mixed, t, p = mixture("unifac", ["1-butanol", "water"]), np.full(5, 360.0), np.full(5, 1e5)
    assert "stages 2 to 3, 5 would split" in split_warning("still", mixed, t, p, x)
    assert split_warning("still", mixed, t[:1], p[:1], x[:1]) is None


@pytest.mark.parametrize(("alcohol", "splits"), [("ethanol", False), ("1-butanol", True)])
def test_solving_a_column_warns_only_where_its_liquid_would_split(alcohol, splits):
    feed = {"flows": {alcohol: "2 mol/s", "water": "98 mol/s"}, "pressure": "1 atm", "vapor_fraction": 0}
    still = {"type": "column", "stages": 8, "pressure": "1 atm", "feeds": {"beer": 4}}
    still |= {
        "products": {"distillate": "top", "bottoms": "slop"},
        "specs": {"reflux_ratio": 3, "distillate": "10 mol/s"},
    }
    result = steadyhand.solve(
        {"flowsheet": {"thermo": "unifac", "feeds": {"beer": feed}, "units": {"still": still}}}
    )
    assert result.converged
    assert any("would split" in warning for warning in result.to_json().get("warnings", ())) == splits
