"""Other people's DWSIM files, against the results that they store."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import steadyhand
from bridge.embedded.flash import flash
from bridge.embedded.mixture import mixture_of
from bridge.engines import open_simulator
from flowsheets.chemistry import activity_parameters
from flowsheets.dwsim_file.streams import stored_stream
from flowsheets.reading.dwsim_file import file_columns
from flowsheets.scenarios import BASE
from steadyhand.starter.writing import write_starter

CUBIC, ACTIVITY = (0.1, 0.005), (0.5, 0.02)  # K, and share of each duty


def path_of(shared, name):
    return next(shared.glob(f"dwsim/*/{name}.dwxmz"))


@pytest.mark.parametrize(
    ("name", "tolerances"),
    [
        *((name, CUBIC) for name in ("light-alkanes-srk", "petroleum-side-draws", "btx", "naphtha")),
        *((name, ACTIVITY) for name in ("alcohol-sequences-raoult", "methanol-water-raoult")),
        *((name, ACTIVITY) for name in ("ethanol-distillery", "glycol-nrtl", "xylene-nrtl")),
    ],
)
def test_a_cold_start_gives_the_stored_result(shared, name, tolerances):
    data = steadyhand.solve(path_of(shared, name)).to_json()
    assert data["converged"]
    for column in data["columns"].values():
        assert column["T"] == pytest.approx(column["stored"]["T"], abs=tolerances[0])
        for duty in ("condenser_duty", "reboiler_duty"):
            assert column[duty] == pytest.approx(column["stored"][duty], rel=tolerances[1])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("benzene-toluene", "sensitive to its feed"),
        ("acetone-chloroform-unifac", "stored K-values differ"),
        ("acetone-uniquac", "stored K-values differ"),
        ("methanol-acetone-pressure-swing", "differs from its stored result"),
        ("natural-gas-train", "stored one is not converged"),
    ],
)
def test_the_others_converge_and_say_why_they_differ(shared, name, cause):
    result = steadyhand.solve(path_of(shared, name))
    assert result.converged
    assert any(cause in warning for warning in result.warnings)


def as_stored(shared, name, tag):
    """The column alone, fed what its stored products add up to."""
    columns = file_columns(path_of(shared, name).read_bytes(), name)
    plant = columns.plant([tag])
    fed = np.sum([feed.flows for feed in plant.feeds.values()], axis=0)
    shares = np.array([plant.stored[tag].products[c] for c in plant.compound_names]) / np.maximum(fed, 1e-300)
    feeds = {key: replace(feed, flows=tuple(shares * feed.flows)) for key, feed in plant.feeds.items()}
    return columns.file, replace(plant, feeds=feeds)


def assert_agrees(plant, tag):
    ours = open_simulator("embedded", plant).solve({}, plant.specifications, BASE).to_json()["columns"][tag]
    stored = plant.stored[tag]
    assert ours["T"] == pytest.approx(stored.temperatures, abs=CUBIC[0])
    duties = [ours["condenser_duty"], ours["reboiler_duty"]]
    assert duties == pytest.approx([stored.condenser_duty, stored.reboiler_duty], rel=CUBIC[1])


@pytest.mark.parametrize(
    ("name", "tag"), [("benzene-toluene", "T-101"), ("acetone-chloroform-unifac", "DC-007")]
)
def test_a_sharp_split_differs_only_by_the_imbalance_of_its_stored_streams(shared, name, tag):
    assert_agrees(as_stored(shared, name, tag)[1], tag)


def test_the_unifac_file_was_solved_with_another_area_for_one_group(shared, monkeypatch):
    subgroups = activity_parameters.group_table("unifac")["subgroups"]
    monkeypatch.setitem(subgroups, "18", [*subgroups["18"][:4], 1.448])  # CH3CO, whose published Q is 1.488
    assert_agrees(as_stored(shared, "acetone-chloroform-unifac", "DC-000")[1], "DC-000")


@pytest.mark.parametrize("tag", ["C1", "C2"])
def test_the_uniquac_file_was_solved_with_transposed_taus_and_another_packages_feed_enthalpy(
    shared, monkeypatch, tag
):
    file, plant = as_stored(shared, "acetone-uniquac", tag)
    found = activity_parameters.activity_parameters("uniquac", plant.compounds, plant.properties)
    transposed = found._replace(
        interactions=np.array([found.interactions[0], found.interactions[0].swapaxes(0, 1)])
    )
    monkeypatch.setattr("bridge.embedded.mixture.activity_parameters", lambda *_: transposed)
    ((name, feed),) = plant.feeds.items()
    stream = next(found for found in file.objects.values() if found.tag == name)
    enthalpy = float(stream.element.findtext("Phases/Phase/Properties/molar_enthalpy"))
    mixture, z = mixture_of(plant), np.array(feed.flows) / sum(feed.flows)
    start = stored_stream(file, stream).temperature
    # A high pressure keeps it liquid, so that its enthalpy rises smoothly.
    temperature = brentq(lambda t: flash(mixture, z, 3e6, t, np.nan)[2] - enthalpy, start, start + 80)
    assert_agrees(
        plant.with_feed(replace(feed, temperature=temperature, pressure=3e6, vapor_fraction=None)), tag
    )


def test_a_first_study_of_an_absorber_alone_runs(shared, tmp_path):
    source = shared / "dwsim" / "files" / "acetone-uniquac.dwxmz"
    write_starter(str(source), tmp_path / "study.yaml", ["flowsheet.columns=[Absorber]"])
    result = steadyhand.run(tmp_path / "study.yaml", tmp_path / "run", workers=1)
    assert result.feasible and result.best["hold"] == {"Absorber": ["reboiler_duty"]}
