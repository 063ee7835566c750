import pytest

import steadyhand
from bridge.engines import open_simulator
from optim.self_optimizing.analysis import analyse
from optim.self_optimizing.operation import Operation
from optim.self_optimizing.optimum import nominal_optimum


def _opened(source, overrides):
    study = steadyhand.load(source, overrides)
    return study, open_simulator(study.engine, study.flowsheet)


@pytest.fixture(scope="session")
def analysed():
    return lambda source, overrides=None: analyse(*_opened(source, overrides))


@pytest.fixture(scope="session")
def optimised():
    return lambda source, overrides=None: nominal_optimum(Operation(*_opened(source, overrides)))
