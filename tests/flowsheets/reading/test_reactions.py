import numpy as np
import pytest

from flowsheets.chemistry.databank import find_compound
from flowsheets.errors import Location, StudyError
from flowsheets.reading.entry import entry_of
from flowsheets.reading.reactions import read_reactions

PSI, LBMOL, FT3 = 6894.757293, 453.59237, 0.3048**3


@pytest.fixture(scope="module")
def compounds():
    return [find_compound(name) for name in ("hydrogen", "methane", "benzene", "toluene", "biphenyl")]


def read(compounds, **keys):
    keys = {"equation": "toluene + hydrogen => benzene + methane", "phase": "vapor"} | keys
    return read_reactions(entry_of({"r": keys}, Location("study")), compounds)["r"]


def test_a_rate_in_its_own_units_comes_out_in_si(compounds):
    reaction = read(
        compounds,
        rate="3.6858e6 * exp(-25616/T) * p.toluene * sqrt(p.hydrogen)",
        units={"rate": "lbmol/(min ft3)", "pressure": "psia"},
    )
    found = reaction.rate_at({"T": 900.0, "p": np.array([180.0, 0, 0, 30.0, 0]) * PSI})
    assert found == pytest.approx(3.6858e6 * np.exp(-25616 / 900) * 30 * 180**0.5 * LBMOL / 60 / FT3)
    assert reaction.stoichiometry == (-1, 1, 1, -1, 0)
    assert not reaction.is_per_catalyst
    # Benzene 82.9, methane -74.5 and toluene 50.2 kJ/mol (Poling, Prausnitz and O'Connell, appendix A).
    assert reaction.heat == pytest.approx(-41.8e3, abs=500)


def test_the_constant_and_named_parts_can_use_each_other(compounds):
    reaction = read(
        compounds,
        equation="2 benzene <=> biphenyl + hydrogen",
        where={"half": "500 / T", "back": "y.biphenyl * y.hydrogen / K"},
        equilibrium="exp(-2 * half)",
        rate="y.benzene^2 - back",
        units={"rate": "kmol/(kg h)"},
    )
    assert reaction.constant_at(1000.0) == pytest.approx(np.exp(-1))
    found = reaction.rate_at({"T": 1000.0, "x": [0.2, 0.0, 0.5, 0.2, 0.1]})
    assert found == pytest.approx((0.25 - 0.02 * np.e) / 3.6)
    assert reaction.is_per_catalyst


def test_a_constant_with_a_dimension_is_converted(compounds):
    keys = {"equation": "biphenyl + 2 methane = 2 toluene + hydrogen", "equilibrium": 4}
    assert read(compounds, **keys).constant_at(500.0) == 4
    ethane = [*compounds, find_compound("ethane"), find_compound("ethylene")]
    split = read(ethane, equation="ethane = ethylene + hydrogen", equilibrium=4, units={"pressure": "bar"})
    assert split.constant_at(500.0) == pytest.approx(4e5)


PER_VOLUME = {"rate": "mol/(m3 s)"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equation": "toluene => benzene + methane"}, "8 H atoms on the left and 10 on the right"),
        ({"equation": "toluene+hydrogen=>benzene+methane"}, "spaces round"),
        ({"equation": "tolune + hydrogen => benzene + methane"}, "Did you mean 'toluene'"),
        ({"equation": "benzene => benzene"}, "uses up one compound"),
        ({"rate": "y.toluene"}, "what the rate is measured in"),
        ({"rate": "y.toluene", "units": {"rate": "mol/s"}}, "per mass of catalyst or a rate per volume"),
        ({"rate": "p.toluene", "units": PER_VOLUME}, "uses a pressure"),
        ({"rate": "p.toluene", "units": PER_VOLUME | {"pressure": "barg"}}, "absolute pressure"),
        ({"rate": "a.toluene", "units": PER_VOLUME}, "Unknown name 'a.toluene'"),
        ({"rate": "y.tolu", "units": PER_VOLUME}, "Did you mean 'y.toluene'"),
        ({"rate": "K * y.toluene", "units": PER_VOLUME}, "Unknown name 'K'"),
        ({"rate": "__import__('os')", "units": PER_VOLUME}, "Unknown"),
        ({"equilibrium": "y.toluene"}, "T alone"),
        ({"equilibrium": "-3"}, "write exp"),
        ({"where": {"T": "3"}}, "cannot be defined"),
        ({"basis": "activity"}, "Unknown basis"),
    ],
)
def test_faults_are_explained(compounds, keys, message):
    with pytest.raises(StudyError, match=message) as caught:
        read(compounds, **keys)
    assert caught.value.location is not None
