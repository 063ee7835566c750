"""The search over structures, each with its own best design under perfect control."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeAlias

from bridge.dynamics.designer import Designed, Designer, designer_for
from bridge.simulator import Cause, Failure, Simulator
from flowsheets.design import Design
from flowsheets.dynamics.design import DynamicDesign
from flowsheets.naming.variables import Variable
from flowsheets.study import Study
from optim.candidates import Candidate, installed
from optim.evaluation import LIMIT, Score
from optim.ledger import Ledger, Progress
from optim.search.space import Space
from optim.search.strategy import search
from optim.workers.tasks import Each

Entry: TypeAlias = dict[str, Any]  # a candidate as in the JSON of `run`

_SWEPT = 5  # the best structures, which compete again at each other weight
_UNSOLVED = 3.0  # a penalty above that of any design that solves


@dataclass(frozen=True)
class Order:
    """One structure to optimise. A candidate's design has the choices only."""

    candidate: Candidate
    strategy: str
    weight: float
    near: Design | None = None

    @property
    def key(self) -> str:
        return f"{self.strategy} {self.weight!r} {self.candidate.to_json()}"


@dataclass(frozen=True)
class Designs:
    structures: int  # in all, tried or not
    ranking: list[tuple[Candidate, Entry]]
    pareto: list[Entry]  # the winner at each weight
    second_opinion: Entry | None  # the winning structure by the other strategy


def find_design(
    study: Study, simulator: Simulator, each: Each, on_progress: Callable[[Progress], None] = lambda _: None
) -> Designs:
    """Structures are enumerated if they are few, and else bred."""
    task: DynamicDesign = study.sections["dynamic_design"]
    choices = tuple(variable for variable in study.design if variable.choices)
    space = Space(replace(study, design=choices, search=replace(study.search, screening=False)))
    executor = _Executor(each, task)
    ledger = Ledger(executor, study.search.max_evaluations, on_progress)
    search(space, simulator, ledger)
    ranking = [(candidate, executor.entries[candidate]) for candidate, _ in ledger.ranking()]
    feasible = [pair for pair in ranking if pair[1]["feasible"]][:_SWEPT]
    if not feasible:
        return Designs(space.size, ranking, [], None)
    others = [weight for weight in task.pareto if weight != task.process_weight]
    orders = [Order(feasible[0][0], strategy, task.process_weight) for strategy in task.strategies[1:]]
    checks = len(orders)
    orders += [
        Order(c, task.strategies[0], weight, entry["design"]) for c, entry in feasible for weight in others
    ]
    if orders:
        ledger.announce("Sweeping the weight" if others else "Checking by the other strategy", 0)
    entries = _carry_out(each, orders)
    swept = [entry for entry in (*entries[checks:], feasible[0][1]) if entry["feasible"]]
    by_weight = ([entry for entry in swept if entry["process_weight"] == weight] for weight in task.pareto)
    pareto = [min(rivals, key=lambda entry: entry["objective"]) for rivals in by_weight if rivals]
    return Designs(space.size, ranking, pareto, entries[0] if checks else None)


def optimise(study: Study, _: Simulator | None, order: Order) -> Entry:
    designer = _designer(study, order.candidate, True)
    result = (
        designer
        if isinstance(designer, Failure)
        else designer.optimise(order.strategy, order.weight, order.near)
    )
    return _entry(study, order, designer, result)


def as_built(study: Study, candidate: Candidate) -> tuple[Entry, Designed | Failure]:
    """The candidate's design is kept. Only setpoints that are given as ranges are chosen."""
    task: DynamicDesign = study.sections["dynamic_design"]
    order = Order(candidate, task.strategies[0], task.process_weight)
    designer = _designer(study, candidate, False)
    result = designer if isinstance(designer, Failure) else designer.optimise(order.strategy, order.weight)
    entry = _entry(study, order, designer, result)
    entry.pop("penalty", None)  # it only orders a search
    return entry, result


def with_paths(study: Study, candidate: Candidate, entry: Entry) -> Designed | Failure:
    """An entry's design again, with its way through each step."""
    designer = _designer(study, candidate, True)
    return designer if isinstance(designer, Failure) else designer.at(entry["design"])


def baseline(study: Study) -> Entry | None:
    has_one = any(control.installed for control in study.control.values())
    return as_built(study, installed(study))[0] if has_one else None


class _Executor:
    def __init__(self, each: Each, task: DynamicDesign) -> None:
        self._each, self._task = each, task
        self.entries: dict[Candidate, Entry] = {}

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        orders = [Order(c, self._task.strategies[0], self._task.process_weight) for c in candidates]
        for candidate, entry in zip(candidates, _carry_out(self._each, orders), strict=True):
            self.entries[candidate] = entry
            penalty = entry.pop("penalty", 0.0)
            yield (
                candidate,
                Score(entry["objective"], {}, entry.get("cause"), entry.get("reason", ""), penalty),
            )


def _carry_out(each: Each, orders: Sequence[Order]) -> list[Entry]:
    found = each("dynamic design", optimise, {order.key: order for order in orders})
    lost = Failure(Cause.CRASHED, "its worker was lost")
    return [dict(found[order.key] or _unsolved(order, lost)) for order in orders]


def _held(study: Study, candidate: Candidate) -> tuple[Variable, ...]:
    return candidate.held or tuple(variable for variable, _ in study.flowsheet.specifications)


@lru_cache(maxsize=2 * _SWEPT)
def _designer(study: Study, candidate: Candidate, may_build: bool) -> Designer | Failure:
    task, held = study.sections["dynamic_design"], _held(study, candidate)
    free = [variable for variable in study.design if may_build and not variable.choices]
    free += [task.setpoints[variable] for variable in held if variable in task.setpoints]
    return designer_for(study, held, dict(candidate.design), free)


def _unsolved(order: Order, failure: Failure) -> Entry:
    return {
        **{"feasible": False, "objective": None, **order.candidate.to_json(), "process_weight": order.weight},
        **{"cause": failure.cause.value, "reason": failure.reason, "penalty": _UNSOLVED},
    }


def _entry(study: Study, order: Order, designer: Designer | Failure, result: Designed | Failure) -> Entry:
    held = _held(study, order.candidate)
    if isinstance(designer, Failure) or isinstance(result, Failure):
        assert isinstance(result, Failure)
        return _unsolved(order, result)
    at_rest = next(iter(result.states.values()))
    entry = {
        "feasible": not result.violations,
        "objective": None if result.violations else result.objective(order.weight),
        "hold": order.candidate.to_json()["hold"],
        "design": dict(order.candidate.design) | result.values,
        "setpoints": {variable.name: at_rest.read(variable) for variable in held},
        "free": [name for name in at_rest.model.system.names("input") if name not in designer.orders],
        "relative_orders": designer.orders,
        "process_weight": order.weight,
    }
    if result.violations:
        miss = sum(result.violations.values())
        penalty = (1 if result.paths else 2) + miss / (1 + miss)
        return entry | {"cause": LIMIT, "reason": "; ".join(result.violations), "penalty": penalty}
    return entry | {
        "objectives": {"control": result.control, "process": result.process},
        "control_objectives": result.parts,
        "strategy": {"name": order.strategy, "objective": result.claimed},
    }
