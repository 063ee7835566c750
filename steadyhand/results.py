"""What `solve` and `evaluate` return. Every number is in SI."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bridge.simulator import Failure
from flowsheets.errors import unknown
from flowsheets.naming.parser import Parser
from flowsheets.study import Study
from optim.evaluation import LIMIT, Outcome
from steadyhand.report.blocks import Block
from steadyhand.report.solution import solve_blocks

if TYPE_CHECKING:
    import pandas as pd


class SolveResult:
    """One steady state, or why there is none. Asking a failed one for numbers raises `RuntimeError`."""

    def __init__(self, study: Study, outcome: Outcome, warnings: Sequence[str] = ()) -> None:
        self._study = study
        self._outcome = outcome
        self.converged: bool = outcome.solution is not None
        self.status: str = outcome.status
        self.reason: str = outcome.reason
        self.warnings: list[str] = list(warnings)

    def __repr__(self) -> str:
        return (
            f"<{self._study.name}, {self._outcome.scenario.name}: {self.status} {self.reason}".rstrip() + ">"
        )

    def value(self, expression: str) -> Any:
        """A variable, a definition, or any expression of them."""
        parsed = Parser(self._study.variables, self._study.definitions).expression(expression)
        return parsed.evaluate(self._solution().read)

    def profile(self, unit: str) -> pd.DataFrame:
        """A row for each stage of a column: T, P, L, V, and x.COMPOUND and y.COMPOUND."""
        import pandas as pd

        columns = self._solution().to_json().get("columns", {})
        if unit not in columns:
            raise unknown("column", unit, columns)
        column = columns[unit]
        data = {key: column[key] for key in "TPLV"}
        for phase in "xy":
            data |= {
                f"{phase}.{name}": [row[at] for row in column[phase]]
                for at, name in enumerate(column["components"])
            }
        return pd.DataFrame(data, index=pd.RangeIndex(1, len(column["T"]) + 1, name="stage"))

    @property
    def streams(self) -> pd.DataFrame:
        """A row for each stream: T, P and the molar flow of each compound."""
        import pandas as pd

        streams = self._solution().to_json().get("streams", {})
        rows = {
            name: {"T": stream["T"], "P": stream["P"], **stream["flows"]} for name, stream in streams.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("stream")

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand solve --json` writes."""
        result = self._outcome.result
        data = {
            "converged": self.converged,
            "engine": self._study.engine,
            "status": self.status,
            "reason": self.reason,
        }
        if isinstance(result, Failure):
            columns = getattr(self._study.flowsheet, "columns", ())
            return data | {
                "columns": {name: {"status": self.status, "reason": self.reason} for name in columns},
                "streams": {},
            }
        solved: dict[str, Any] = {"columns": {}, "streams": {}} | result.to_json()
        for violation in self._outcome.violations:
            for unit in violation.units & solved["columns"].keys():
                solved["columns"][unit] = solved["columns"][unit] | {"status": LIMIT}
        if self.warnings:
            solved["warnings"] = [*solved.get("warnings", ()), *self.warnings]
        return data | solved

    @property
    def _blocks(self) -> list[Block]:
        return solve_blocks(self._study, self._outcome, self.warnings)

    def _solution(self) -> Any:
        if not self.converged:
            raise RuntimeError(f"There is no solution ({self.status}): {self.reason}")
        return self._outcome.solution


class EvaluateResult:
    """One structure over the scenarios. `objective` is None if it is infeasible."""

    def __init__(
        self, study: Study, outcomes: Sequence[Outcome], summary: dict[str, Any], blocks: Sequence[Block]
    ) -> None:
        self._results = {outcome.scenario.name: SolveResult(study, outcome) for outcome in outcomes}
        self._summary = summary
        self._blocks = blocks
        self.feasible: bool = summary["feasible"]
        self.objective: float | None = summary["objective"]
        self.objectives: dict[str, float | None] = summary["objectives"]

    def __repr__(self) -> str:
        return f"<objective {self.objective:.6g}>" if self.objective is not None else "<infeasible>"

    @property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario: its status, and the reason if that is not `ok`."""
        import pandas as pd

        rows = [(name, result.status, result.reason) for name, result in self._results.items()]
        return pd.DataFrame(rows, columns=["scenario", "status", "reason"]).set_index("scenario")

    def scenario(self, name: str) -> SolveResult:
        if name not in self._results:
            raise unknown("scenario", name, self._results)
        return self._results[name]

    def values(self, *expressions: str) -> pd.DataFrame:
        """A row for each scenario that was solved, and a column for each expression."""
        import pandas as pd

        rows = {
            name: list(map(result.value, expressions))
            for name, result in self._results.items()
            if result.converged
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=list(expressions)).rename_axis("scenario")

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand evaluate --json` writes."""
        return self._summary | {
            "scenarios": [{"name": name, **result.to_json()} for name, result in self._results.items()]
        }
