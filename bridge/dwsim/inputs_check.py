"""Trying each input of a black-box study once, since DWSIM accepts many a write that does nothing."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bridge.dwsim.differences import typical_size
from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.solution import DwsimSolution
from flowsheets.arrays import Floats
from flowsheets.design import with_design
from flowsheets.errors import StudyError
from flowsheets.scenarios import BASE
from flowsheets.study import Study

_NUDGE = 0.02  # of a typical size
_UNMOVED = 1e-9  # relative; a solve with the same inputs repeats exactly


def check_inputs(study: Study, flowsheet: FileFlowsheet, solve: Callable[..., Any]) -> None:
    """A trial that fails has moved something, so only the search can judge it."""
    inputs = [(name, key) for name, key in _inputs(study, flowsheet) if name in flowsheet.offered]
    base = solve({}, flowsheet.specifications, BASE) if inputs else None
    if not isinstance(base, DwsimSolution):
        return
    settings = flowsheet.settings()
    for name, key in dict(inputs).items():
        saved = settings[name].value
        assert not isinstance(saved, str)
        design = {
            name: saved + (1 if isinstance(saved, int) else _NUDGE * typical_size(settings[name].kind, saved))
        }
        try:
            nudged = solve(design, with_design(flowsheet, design).specifications, BASE)
        except StudyError as error:
            raise StudyError(error.problem, study.locations.get(key)) from None
        at = flowsheet.positions[name]
        if isinstance(nudged, DwsimSolution) and np.allclose(
            _state(nudged, at), _state(base, at), rtol=_UNMOVED, atol=0, equal_nan=True
        ):
            raise StudyError(
                f"'{name}' moves nothing: DWSIM's results are the same whatever its value. In DWSIM, set "
                f"'{flowsheet.offered[name].tag}' to a mode that uses it, or take it out of the study.",
                study.locations.get(key),
            )


def _inputs(study: Study, flowsheet: FileFlowsheet) -> Iterator[tuple[str, str]]:
    """Each name, with the key of the study that names it."""
    yield from ((variable.name, "design") for variable in study.design)
    yield from ((target, "disturbances") for moved in study.disturbances for target in moved.targets)
    yield from ((name, "flowsheet") for name in flowsheet.free.values())


def _state(solution: DwsimSolution, left_out: int) -> Floats:
    snapshot = solution.snapshot
    streams = ([state.temperature, state.pressure, *state.flows] for state in snapshot.streams.values())
    return np.concatenate([*streams, np.delete(snapshot.properties, left_out)])
