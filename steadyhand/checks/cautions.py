"""What a user should know before trusting a solved plant."""

import numpy as np

from bridge.simulator import Solution
from flowsheets.columns.plant import Plant
from flowsheets.study import Study


def cautions(study: Study, solution: Solution | None) -> list[str]:
    """What its model leaves out, and the stages on which the liquid would split in two."""
    found = list(getattr(study.flowsheet, "notices", ()))
    plant = getattr(solution, "plant", None)
    if solution is None or study.engine != "embedded" or not isinstance(plant, Plant):
        return found
    from bridge.embedded.mixture import mixture_of
    from bridge.embedded.stability import split_warning

    mixture = mixture_of(plant)
    for name, column in solution.to_json()["columns"].items():
        warning = split_warning(name, mixture, *(np.array(column[key]) for key in "TPx"))
        found += [warning] if warning else []
    return found
