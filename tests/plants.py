"""Small plants for tests, as a user would write them."""

import numpy as np

from bridge.engines import open_simulator
from bridge.simulator import Failure
from bridge.studies import load_study
from flowsheets.naming.parser import Parser
from flowsheets.scenarios import BASE


def feed(temperature, pressure, **flows):
    """K, bar and mol/s."""
    return {
        "flows": {name: f"{flow} mol/s" for name, flow in flows.items()},
        "temperature": f"{temperature} K",
        "pressure": f"{pressure} bar",
    }


def study_of(feeds, units, beside=None, **more):
    flowsheet = {"thermo": "peng-robinson", "feeds": feeds, "units": units, **more}
    return load_study({"flowsheet": flowsheet, **(beside or {})})


def outcome_of(study):
    return open_simulator("embedded", study.flowsheet).solve({}, study.flowsheet.specifications, BASE)


class Solved:
    """solved["any expression"] is its SI value."""

    def __init__(self, study, solution=None):
        self.study, self.solution = study, solution or outcome_of(study)
        assert not isinstance(self.solution, Failure), self.solution
        self._parser = Parser(study.variables, study.definitions)

    def __getitem__(self, text):
        return self._parser.expression(text).evaluate(self.solution.read)

    def flows(self, stream):
        return np.array(list(self.solution.to_json()["streams"][stream]["flows"].values()))


def solved(*parts, **more):
    return Solved(study_of(*parts, **more))


def oracle(names):
    """The `thermo` library's Peng-Robinson flash, with no binary parameters."""
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    constants, correlations = ChemicalConstantsPackage.from_IDs(list(names))
    model = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    phases = {
        key: phase(PRMIX, model, HeatCapacityGases=correlations.HeatCapacityGases)
        for key, phase in (("gas", CEOSGas), ("liquid", CEOSLiquid))
    }
    return FlashVL(constants, correlations, **phases)
