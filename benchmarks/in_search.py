"""What a scenario costs inside a whole search, and where that time goes."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.timing import median_ms
from bridge import column_recovery
from bridge.embedded import newton
from bridge.embedded.column import EmbeddedColumn
from bridge.embedded.engine import EmbeddedEngine
from bridge.embedded.stages import evaluate as sweep
from bridge.train import TrainSimulator
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study
from optim.ledger import Ledger
from optim.search.space import Space
from optim.search.strategy import search
from optim.workers.pool import LocalExecutor


class _Counting(TrainSimulator):
    scenarios = 0

    def solve(self, design: Any, specifications: Any, scenario: Scenario, start: Any = None) -> Any:
        self.scenarios += scenario != BASE
        return super().solve(design, specifications, scenario, start)


def search_profile(study: Study) -> dict[str, float]:
    """ms for each scenario that the search of a one-column study solves. The parts make up its whole time."""
    plant: Any = study.flowsheet
    engine, spent = EmbeddedEngine(plant), Counter[str]()
    simulator = _Counting(plant, lambda _: engine)

    def timed(owner: Any, name: str) -> Any:
        function: Callable[..., Any] = getattr(owner, name)

        def call(*arguments: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments)
            spent[name] += 1e3 * (time.perf_counter() - started)
            return result

        return patch.object(owner, name, call)

    solver = engine.solver(plant.columns["tower"])
    with (
        patch.object(engine, "solver", lambda _: solver),
        timed(newton, "converge"),
        timed(EmbeddedColumn, "factor"),
        timed(column_recovery, "audit"),
    ):
        started = time.perf_counter()
        search(Space(study), simulator, Ledger(LocalExecutor(study, simulator, 1)))
        whole = 1e3 * (time.perf_counter() - started)
    sweeps, factorisations = solver.sweeps, solver.factorisations
    base = simulator.solve({}, plant.specifications, BASE).columns["tower"]
    feed, equations = solver.layout.on_stages(base.inlets), solver.equations(plant.specifications)
    given = (solver.mixture, solver.stages, feed, equations, *base.restart, np.empty_like(base.restart[0]))
    sweeping = sweeps * median_ms(lambda _: sweep(*given), 300)
    factoring = factorisations * median_ms(lambda _: solver.factor(base.restart[1], solver.scratch), 100)
    solving = spent["converge"] + spent["factor"]
    parts = {
        f"the floor: {sweeps / simulator.scenarios:.1f} bare sweeps": sweeping,
        f"{factorisations / simulator.scenarios:.2f} factorisations": factoring,
        "linear steps": solving - sweeping - factoring,
        "the audit": spent["audit"],
        "Python: recovery, scoring, screening, breeding": whole - solving - spent["audit"],
    }
    return {part: milliseconds / simulator.scenarios for part, milliseconds in parts.items()}
