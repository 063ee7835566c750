"""What `run` and `evaluate` do. A study with the key NAME takes the module NAME; any other takes `search`.

A module may have:
    check(study)                        raises StudyError before a folder is made
    run(job) -> Findings
    evaluate(study, simulator, hold) -> EvaluateResult
    extend(job, findings)               adds to the findings of whichever method ran
    interim(job) -> Findings            for `report` on an unfinished run, from the scores in `job.ledger`

`resume` calls `run` again from the start, so `run` must be deterministic. What went through `job.ledger`,
`job.stored.remember` or `job.stored.each` comes back from the store; all else is worked out again.
"""

import pkgutil
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any

from bridge.simulator import Simulator
from flowsheets.study import Study
from optim.evaluation import Evaluation
from optim.ledger import Ledger
from optim.store.replay import Replay
from steadyhand.report.blocks import Block, Section


@dataclass(frozen=True)
class Job:
    study: Study
    simulator: Simulator  # in this process
    ledger: Ledger  # evaluates candidates on all the workers, and drives the progress bar
    stored: Replay  # keeps other costly work, and is the executor for any further `Ledger`


@dataclass
class Findings:
    data: dict[str, Any]  # the JSON of `run`, but for "seconds" and "report"
    summary: list[Block]  # for the terminal, and the top of the report
    sections: list[Section] = field(default_factory=list)
    best: Evaluation | None = None  # where the method has them
    baseline: Evaluation | None = None


def methods_of(study: Study, function: str) -> list[ModuleType]:
    """The modules that the study's keys name and that have this function."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.name in study.sections]
    return [module for name in names if hasattr(module := import_module(f"{__name__}.{name}"), function)]


def method_for(study: Study, function: str) -> ModuleType:
    return next(iter(methods_of(study, function)), None) or import_module(f"{__name__}.search")
