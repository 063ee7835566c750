"""What the self-optimizing cases share."""

from typing import Any

import steadyhand
from bridge.engines import open_simulator
from optim.self_optimizing.analysis import Analysis, analyse, trial_on
from optim.self_optimizing.losses import Trial
from optim.self_optimizing.operation import Operation
from optim.self_optimizing.optimum import nominal_optimum


def analysed(case: str, overrides: dict[str, Any]) -> Analysis:
    study = steadyhand.load(case, overrides)
    return analyse(study, open_simulator(study.engine, study.flowsheet))


def optimised(case: str) -> Trial:
    """The optimum of the base case and of each scenario, with nothing ranked."""
    study = steadyhand.load(case)
    operation = Operation(study, open_simulator(study.engine, study.flowsheet))
    return trial_on(nominal_optimum(operation), study.scenarios)
