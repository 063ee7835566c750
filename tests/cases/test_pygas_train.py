"""The bundled train against Sharifzadeh (2012), chapter 4."""

import csv

import pytest

import steadyhand
from bridge.engines import open_simulator
from optim.candidates import installed as installed_candidate
from optim.evaluation import evaluate
from optim.search.space import Space
from steadyhand.holding import read_hold

PUBLISHED_OPTIMUM = {
    "depentanizer": ["T2", "T14", "T37"],
    "dehexanizer": ["T17", "reflux/feed"],
    "rerun": ["T19", "reflux"],
}
PRODUCTS = ("c5_cut", "c6_cut", "c7_cut", "heavy_ends")


def as_published(size="5 %"):
    """With no sensor bias, and quality split into its two halves."""
    halves = {
        f"objectives.{key}": {"steady": [f"{name}.{key}" for name in PRODUCTS]}
        for key in ("molar_mass", "standard_density")
    }
    return steadyhand.load("pygas-train", {"sensor_bias": None, "disturbances.*.by": size, **halves})


def changes(result):
    return result.to_json()["solved"]["objectives"]


@pytest.fixture(scope="module")
def base():
    return steadyhand.solve("pygas-train")


@pytest.fixture(scope="module")
def optimum():
    return steadyhand.evaluate(as_published(), PUBLISHED_OPTIMUM)


@pytest.fixture(scope="module")
def installed():
    return steadyhand.evaluate(as_published())


@pytest.mark.parametrize(
    ("unit", "condenser", "reboiler"),
    [("depentanizer", 5.792e6, 6.217e6), ("dehexanizer", 4.727e6, 3.981e6), ("rerun", 3.121e6, 2.401e6)],
)
def test_duties(base, unit, condenser, reboiler):
    assert 3.6 * base.value(f"{unit}.condenser_duty") == pytest.approx(condenser, rel=0.05)
    assert 3.6 * base.value(f"{unit}.reboiler_duty") == pytest.approx(reboiler, rel=0.05)


def test_products_and_profit(base):
    assert [1e3 * base.value(f"{p}.molar_mass") for p in PRODUCTS] == pytest.approx(
        [70.047, 78.467, 89.939, 136.673], rel=0.005
    )
    assert [base.value(f"{p}.standard_density") for p in PRODUCTS] == pytest.approx(
        [685, 864, 869, 747], rel=0.015
    )
    assert base.value("annual_profit") == pytest.approx(6.67e6, rel=1e-3)  # by calibration


def test_the_feed_and_the_size_of_the_problem(base):
    assert 3600 * base.value("pygas.mass_flow") == pytest.approx(13214, rel=1e-12)
    study = steadyhand.load("pygas-train", {"control.depentanizer.exclude": None})
    assert len(study.scenarios) == 16
    assert [structures.count for structures in Space(study).units.values()] == [26105, 1100, 468]


def test_the_compounds_are_those_of_the_table(shared, base):
    table = shared / "specs" / "pgh-feed.csv"
    with table.open() as file:
        assert base.to_json()["columns"]["rerun"]["cas"] == [row["cas"] for row in csv.DictReader(file)]
    from_table = steadyhand.load(
        "pygas-train", {"flowsheet.feeds.pygas.flows": str(table), "flowsheet.feeds.pygas.groups": None}
    )
    assert from_table.scenarios == steadyhand.load("pygas-train").scenarios
    assert steadyhand.solve(from_table).value("rerun.T9") == pytest.approx(base.value("rerun.T9"), abs=1e-6)


def test_the_published_optimum_is_steadier_and_works_harder(optimum, installed):
    ours, theirs = changes(optimum), changes(installed)
    assert optimum.feasible
    for key in ("molar_mass", "standard_density", "temperatures"):
        assert theirs[key] >= 2.5 * ours[key]
    assert ours["effort"] > theirs["effort"]
    assert 1 / 1.5 < ours["temperatures"] / 0.177 < 1.5
    assert 1 / 1.5 < theirs["temperatures"] / 1.169 < 1.5


def test_the_installed_structure_needs_too_cold_a_condenser(installed):
    assert installed.objective is None
    assert installed.values("depentanizer.T1").min().item() < 303.15
    assert installed.scenarios["status"].value_counts().to_dict() == {"ok": 10, "limit": 4, "infeasible": 2}


def test_changes_about_double_with_the_disturbances():
    found = []
    for study in map(as_published, ("5 %", "10 %", "20 %")):
        candidate = installed_candidate(study, read_hold(PUBLISHED_OPTIMUM, study))
        found.append(evaluate(study, open_simulator("embedded", study.flowsheet), candidate))
    # On this model the structure has no steady state in some scenarios at 10 and 20 %.
    shared = set.intersection(*(set(evaluation.values) for evaluation in found))
    assert len(shared) > 8
    small, medium, large = (evaluation.total(shared)[1] for evaluation in found)
    for key in ("effort", "temperatures"):
        assert 1.7 < medium[key] / small[key] < 2.4
        assert 1.7 < large[key] / medium[key] < 2.4


def test_a_short_search_beats_the_published_optimum(tmp_path):
    study = steadyhand.load("pygas-train", {"search.polish": False})
    result = steadyhand.run(study, tmp_path, population=4, generations=0, workers=1)
    assert result.best["objective"] < steadyhand.evaluate(study, PUBLISHED_OPTIMUM).objective
    assert result.baseline["feasible"] is False
    assert "fails in 6 of 16 scenarios" in result.report.read_text(encoding="utf-8")
