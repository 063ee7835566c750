"""The linear screening's score for any structure of one design."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bridge.simulator import Failure, Simulator
from flowsheets.design import Design, with_design
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim.search.screening import LinearModel

Estimator = Callable[[Sequence[Sequence[Variable]]], list[float]]  # from what each structure holds

_AT_ONCE = 256


def linear_estimator(study: Study, simulator: Simulator, design: Design) -> Estimator | None:
    """For structures made of the study's candidates. None if the base case has no derivatives."""
    flowsheet = with_design(study.flowsheet, design)
    base = simulator.solve(design, flowsheet.specifications, BASE)
    sensitivities = base if isinstance(base, Failure) else simulator.sensitivities(base)
    if isinstance(base, Failure) or isinstance(sensitivities, Failure):
        return None
    with np.errstate(all="ignore"):
        model = LinearModel(replace(study, flowsheet=flowsheet), base, sensitivities)
    row_of = {
        (unit, variable): model.first_row[unit] + at
        for unit, control in study.control.items()
        for at, variable in enumerate(control.candidates)
    }
    kept = [at for at, (v, _) in enumerate(flowsheet.specifications) if v.owner not in study.control]

    @np.errstate(all="ignore")
    def estimate(structures: Sequence[Sequence[Variable]]) -> list[float]:
        rows = np.array([[*kept, *(row_of[v.owner, v] for v in held)] for held in structures])
        batches = (rows[at : at + _AT_ONCE] for at in range(0, len(rows), _AT_ONCE))
        return [score for batch in batches for score in model.scores(batch).tolist()]

    return estimate
