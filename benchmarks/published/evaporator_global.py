from dataclasses import replace

import numpy as np

from benchmarks.published.optimising import optimised
from benchmarks.published.table import INFERRED, Row, Section
from optim.self_optimizing.global_design import design
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.structures import Structure, combined

SUBSETS = {"y1": ("F2", "F100", "F200"), "y2": ("P2", "F2", "F5", "F200")}
# The average loss of methods 1 to 3, by subset and by whether there is noise.
AVERAGE_LOSSES = {
    ("y1", False): ("15.20", "11.57", "8.53"),
    ("y1", True): ("19.13", "16.84", "14.43"),
    ("y2", True): ("12.30", "11.34", "11.58"),
}
# For y1 without noise: each method's H, whose columns are 1 and y1, and its nonlinear loss.
COMBINATIONS = [
    ([[-7.14, -59.87, 7.53, 0.075], [-27.59, -5.40, 4.35, -0.028]], "10.64"),
    ([[-7.15, -59.62, 7.50, 0.074], [-26.44, -36.92, 8.33, -0.024]], "8.28"),
    ([[-5.52, -70.24, 8.84, 0.076], [-24.56, -47.72, 9.70, -0.023]], "6.13"),
]


def section() -> Section:
    trial = optimised("evaporator-global")
    screen = Screen(trial)
    noisy, names = screen.global_problem(), [measurement.name for measurement in screen.measurements]
    exact = replace(noisy, local=replace(noisy.local, errors=0 * noisy.local.errors))
    places = {subset: [names.index(name) for name in members] for subset, members in SUBSETS.items()}
    rows = []
    for (subset, has_noise), published in AVERAGE_LOSSES.items():
        part = (noisy if has_noise else exact).of(places[subset])
        for method, loss in enumerate(published, 1):
            h = design(part, method)
            figure = f"Average loss, {subset}, {'with' if has_noise else 'no'} noise, method {method}, USD/h"
            rows.append(Row(figure, loss, None if h is None else part.average_loss(h), INFERRED * has_noise))
    at = places["y1"]
    for method, (matrix, loss) in enumerate(COMBINATIONS, 1):
        constants, weights = np.array(matrix)[:, 0], np.array(matrix)[:, 1:]
        offsets = -constants - weights @ screen.nominal[at]
        held = combined(
            weights, [screen.measurements[row] for row in at], np.ones(3), trial.optimum.point, offsets
        )
        losses = trial.losses(Structure(held, trial.optimum.active), has_errors=False)
        note = f"Breaks a limit in {len(losses.faults)} of the scenarios." if losses.faults else ""
        rows.append(
            Row(f"Nonlinear loss of the published H, method {method}, USD/h", loss, losses.mean, note=note)
        )
    return Section(
        """L. Ye, Y. Cao and S. Skogestad (2017), *Global self-optimizing control for uncertain constrained
        process systems*, Tables 1 and 2""",
        f"""The paper only cites its model, so the equations and nominal point are those of `evaporator`. No
        constant is calibrated. The size of the noise is read as its full magnitude, which fits Table 2
        better than its variance. The paper's random scenarios are not published, and the designs depend on
        the sample's extremes; these figures are over the case's own {len(trial.minima)}. Subset y1 is
        {", ".join(SUBSETS["y1"])}, and y2 is {", ".join(SUBSETS["y2"])}. The average losses are those of
        combinations designed here. The last three rows hold the paper's own, for y1 with no noise.""",
        rows,
    )
