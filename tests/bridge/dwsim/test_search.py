"""A search on real DWSIM."""

import pytest

import steadyhand


@pytest.mark.dwsim
def test_impossible_designs_cost_only_themselves_on_any_number_of_workers(splitter, tmp_path):
    """No 5 stages can give these purities."""
    tower = splitter["flowsheet"]["units"]["tower"]
    tower["specs"] = {"top.mole_fraction.benzene": 0.99, "bottom.mole_fraction.benzene": 0.01}
    tower["feeds"] = {"feed": 4}
    study = {
        "engine": "dwsim",
        "flowsheet": splitter["flowsheet"],
        "design": {"tower.stages": {"choices": [5, 16, 20]}},
        "objectives": {"steam": {"minimize": "tower.reboiler_duty"}},
    }
    one, two = (steadyhand.run(study, tmp_path / str(count), workers=count).to_json() for count in (1, 2))
    assert one["ranking"] == two["ranking"]
    assert [candidate["design"]["tower.stages"] for candidate in one["ranking"]] == [20, 16, 5]
    assert one["failures"] == {"infeasible": 1}
