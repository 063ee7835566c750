"""Whether a random column that failed forward was given less reflux than its products need."""

from typing import Any

import numpy as np

from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.scenarios import BASE
from flowsheets.study import Study

_AMPLE = (2, 4, 8, 16)  # times the reflux ratio that was asked for
_OFF_THE_CUT = 1.0001  # exactly between two compounds, the flows hardly determine the profile
_NEARLY_DRY = 1e-2  # of the feed
_MOST_CUTS = 40


def runs_dry(study: Study) -> bool:
    """Keep the product flows, and cut an ample reflux until a stage's liquid or vapour is nearly gone.

    With the products fixed, the energy balance makes each flow linear in the reflux. So the answer is yes if
    that line is below zero at the reflux ratio that was asked for.
    """
    simulator: Any = open_simulator("embedded", study.flowsheet)
    given = [
        each._replace(value=each.value * _OFF_THE_CUT) if each.variable.short_name == "distillate" else each
        for each in study.flowsheet.specifications
    ]
    (asked,) = (each for each in given if each.variable.short_name == "reflux_ratio")

    def solve(ratio: float, start: Any = None) -> Any:
        changed = [each._replace(value=ratio) if each is asked else each for each in given]
        return simulator.solve({}, changed, BASE, start)

    ample = (solve(times * asked.value) for times in _AMPLE)
    solved = next((found for found in ample if not isinstance(found, Failure)), None)
    for _ in range(_MOST_CUTS if solved else 0):
        ratio, flows = solved.read(asked.variable), _inner_flows(solved)
        cut = 1e-4 * ratio
        lower = solve(ratio - cut, solved)
        if isinstance(lower, Failure):
            return False
        falls = (flows - _inner_flows(lower)) / cut
        if ((flows < _NEARLY_DRY) & (flows < falls * (ratio - asked.value))).any():
            return True
        # Half of the way to where the first flow would vanish.
        room = min(ratio - asked.value, (flows / falls.clip(1e-12)).min())
        solved = solve(ratio - room / 2, lower)
        if isinstance(solved, Failure):
            return False
    return False


def _inner_flows(solved: Any) -> Any:
    """Each stage's liquid and vapour, as shares of the feed."""
    column = solved.columns["tower"]
    layout, outputs = column.layout, column.outputs
    return np.append(outputs[layout.liquid], outputs[layout.vapor]) / outputs[layout.flows["feed"]].sum()
