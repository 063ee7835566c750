"""What `run` and `evaluate` do. A study's key NAME picks the module NAME's `METHOD`; else it is `search`.

`resume` calls `run` again from the start, so `run` must be deterministic. What went through `job.ledger`
or `job.stored.each` comes back from the store; all else is worked out again.
"""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from bridge.simulator import Simulator
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.evaluation import Evaluation
from optim.ledger import Ledger
from optim.store.replay import Replay
from steadyhand.report.blocks import Block, Section
from steadyhand.results import EvaluateResult

_EXTENSIONS = ("economics", "closed_loop")  # their `extend` adds to any method's findings, in this order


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


class Method(NamedTuple):
    run: Callable[[Job], Findings]
    evaluate: Callable[[Study, Simulator, Mapping[str, Sequence[str]]], EvaluateResult]
    check: Callable[[Study], None] = lambda _: None  # raises `StudyError` before a folder is made
    interim: Callable[[Job], Findings] | None = None  # of an unfinished run, from the scores in `job.ledger`
    applies: Callable[[Study], bool] = lambda _: True  # to a study that has its key


def method_for(study: Study) -> Method:
    keys = [module.name for module in pkgutil.iter_modules(__path__) if module.name in study.sections]
    keys = [key for key in keys if key not in _EXTENSIONS and _method(key).applies(study)]
    if len(keys) > 1:
        raise StudyError(
            f"'{keys[0]}' and '{keys[1]}' ask for different searches. Give each a study of its own.",
            study.locations[keys[1]],
        )
    return _method(keys[0] if keys else "search")


def carry_out(job: Job) -> Findings:
    findings = method_for(job.study).run(job)
    for key in _EXTENSIONS:
        if job.study.sections.get(key) is not None:
            import_module(f"{__name__}.{key}").extend(job, findings)
    return findings


def _method(key: str) -> Method:
    method: Method = import_module(f"{__name__}.{key}").METHOD
    return method
