"""DWSIM files solved whole, against the results stored in them."""

import pytest
from pytest import approx

from bridge.engines import open_simulator
from bridge.studies import load_study
from flowsheets.dwsim_file.document import open_file
from flowsheets.dwsim_file.streams import stored_stream
from flowsheets.errors import StudyError
from tests.plants import Solved, outcome_of


def whole(shared, name, **more):
    path = shared / "dwsim" / "files" / f"{name}.dwxmz"
    file = open_file(path.read_bytes(), path.name)
    stored = {stream.tag: stored_stream(file, stream) for stream in file.of_kind("MaterialStream")}
    return load_study({"flowsheet": {"file": str(path), "units": "all"}, **more}), stored


@pytest.mark.parametrize(
    "name", ["alcohol-sequences-raoult", "benzene-toluene", "methanol-water-raoult", "xylene-nrtl"]
)
def test_products_are_within_a_percent_of_those_stored(shared, name):
    study, stored = whole(shared, name)
    plant, process = Solved(study), study.flowsheet
    products = set(process.streams) - set(process.links) - set(process.plant.feeds)
    assert process.units and len(products) >= 2
    for product in products:
        flows = [stored[product].flows[compound] for compound in process.plant.compound_names]
        assert plant.flows(product) == approx(flows, abs=0.01 * sum(flows))
        assert plant.flows(product).sum() == approx(sum(flows), rel=0.01)


def test_a_recycle_block_with_a_kinetic_reactor(shared):
    study, stored = whole(shared, "glycol-nrtl")
    plant = Solved(study)
    assert study.flowsheet.sequencing.tears == ("MSTR-037",)
    assert plant["MSTR-038.molar_flow.Ethylene glycol"] == approx(
        stored["MSTR-038"].flows["Ethylene glycol"], rel=1e-3
    )
    assert any("ADJ-029" in notice for notice in study.flowsheet.notices)


def test_a_disturbance_of_the_plant_s_own_feed_reaches_its_column(shared):
    study, _ = whole(shared, "xylene-nrtl", disturbances={"more": {"scale": "toluene", "by": "2 %"}})
    base, simulator = Solved(study), open_simulator("embedded", study.flowsheet)
    more = Solved(
        study, simulator.solve({}, study.flowsheet.specifications, study.scenarios[1], base.solution)
    )
    xylene = "cooler outlet.molar_flow.P-xylene"
    assert more[xylene] == approx(1.02 * base[xylene])
    assert more["distillation top.mass_flow"] - base["distillation top.mass_flow"] == approx(
        0.02 * base["toluene.mass_flow"], rel=1e-3
    )


def test_fixed_products_that_exceed_the_feed_are_explained(shared):
    assert "runs dry" in outcome_of(whole(shared, "methanol-acetone-pressure-swing")[0]).reason


def test_a_file_with_two_property_models_is_refused(shared):
    with pytest.raises(StudyError, match=r"Thermal Oil Pump.*another property model.*--engine dwsim"):
        whole(shared, "petroleum-side-draws")
