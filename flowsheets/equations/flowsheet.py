"""The `Flowsheet` of a model file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import casadi

from flowsheets.design import Setting
from flowsheets.equations.running import build_system
from flowsheets.equations.system import System
from flowsheets.flowsheet import Control, Input
from flowsheets.measures.quantities import Kind
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Specification, Variable
from flowsheets.scenarios import BASE, Change, Scenario


@dataclass(frozen=True, eq=False)
class EquationModel:
    """A model file with a study's parameters. It keeps text and numbers only, so that it pickles."""

    source: str = field(repr=False)
    file: str
    parameters: Mapping[str, float] = field(default_factory=dict)  # where they differ from the file's
    chosen: Mapping[str, str] = field(default_factory=dict)
    setpoints: Mapping[str, float] = field(default_factory=dict)  # of the base case, where a design sets them

    default_engine = "equations"

    @property
    def system(self) -> System:
        """The symbolic equations. Flowsheets that differ in numbers alone share one."""
        return build_system(self.source, self.file, tuple(sorted(self.chosen.items())))

    def givens(self, scenario: Scenario = BASE) -> list[float]:
        """The value of each of `system.givens` in this scenario."""
        changes, same = dict(scenario.changes), Change()
        moved = ((changes.get(target, same), value) for target, value in self._nominal.items())
        return [value * change.factor + change.shift for change, value in moved]

    @cached_property
    def _nominal(self) -> dict[str, float]:
        symbols = self.system.symbols
        return {
            f"parameters.{name}": self.parameters.get(name, symbols[name].value)
            for name in self.system.givens
        }

    @property
    def specifications(self) -> tuple[Specification, ...]:
        values = {**self.system.base_case, **self.setpoints}
        return tuple(
            Specification(self.variable(name), self._nominal[f"parameters.{v}"] if isinstance(v, str) else v)
            for name, v in values.items()
            if name in self.system.base_case
        )

    @property
    def limits(self) -> tuple[str, ...]:
        """The model's constraints, as a study would write them."""

        def side(item: str | float) -> str:
            return self.variable(item).name if isinstance(item, str) else repr(item).removesuffix(".0")

        return tuple(
            f"{side(subject)} {'<=' if is_upper else '>='} {side(bound)}"
            for subject, bound, is_upper in self.system.constraints
        )

    def variable(self, name: str, owner: str | None = None) -> Variable:
        """The variable of one of the system's symbols."""
        symbol = self.system.symbols[name]
        owner = owner or ("parameters" if symbol.part in ("parameter", "disturbance") else WHOLE_PLANT)
        return Variable(f"{owner}.{name}", owner, Kind.NUMBER, Role.OTHER, unit=symbol.unit)

    def variables(self) -> dict[str, Variable]:
        """A disturbance may be measured, so it is `plant.NAME` as well as `parameters.NAME`."""
        found = [self.variable(name) for name in self.system.symbols]
        found += [self.variable(name, WHOLE_PLANT) for name in self.system.names("disturbance")]
        return {variable.name: variable for variable in found}

    def settings(self) -> dict[str, Setting]:
        def change(key: str, name: str, model: EquationModel, value: float | str) -> EquationModel:
            return replace(model, **{key: {**getattr(model, key), name: value}})  # type: ignore[arg-type]

        found = {
            f"parameters.{name}": Setting(value, Kind.NUMBER, partial(change, "parameters", name))
            for name, value in zip(self.system.givens, self.givens(), strict=True)
        }
        for name, words in self.system.choices.items():
            word = self.chosen.get(name, words[0])
            found[f"parameters.{name}"] = Setting(word, None, partial(change, "chosen", name), words)
        for variable, value in self.specifications:
            name = variable.short_name
            found[f"{WHOLE_PLANT}.specs.{name}"] = Setting(
                value, Kind.NUMBER, partial(change, "setpoints", name)
            )
        return found

    def inputs(self) -> dict[str, Input]:
        return {target: Input((target,), Kind.NUMBER, (value,)) for target, value in self._nominal.items()}

    def default_control(self, unit: str) -> Control:
        system = self.system
        unusable = {"cost", *(level.state for level in system.levels)}
        usable = [name for name in (*system.unknowns, *system.names("measurement")) if name not in unusable]
        taken = {level.input for level in system.levels}
        return Control(
            size=len(system.base_case),
            candidates=tuple(map(self.variable, usable)),
            manipulated=tuple(self.variable(name) for name in system.names("input") if name not in taken),
        )

    def first_dependent(self, unit: str, held: Sequence[Variable]) -> Variable | None:
        """By the pattern of the equations: which unknowns each one uses."""
        system = self.system
        unknowns = system.vector(system.unknowns)
        rows = casadi.vertcat(system.rates, system.residuals, system.level_errors)
        rank = casadi.sprank(casadi.jacobian_sparsity(rows, unknowns))
        for variable in held:
            rows = casadi.vertcat(rows, self.expression(variable))
            rank, before = casadi.sprank(casadi.jacobian_sparsity(rows, unknowns)), rank
            if rank == before:
                return variable
        return None

    def expression(self, variable: Variable) -> casadi.SX:
        """The variable, or the weighted sum that it stands for, in the system's symbols."""
        symbols = self.system.symbols
        return sum(weight * symbols[term.short_name].expression for term, weight in variable.parts)

    def why_unbuildable(self, used: Sequence[Variable] = ()) -> str | None:
        symbols = self.system.symbols
        lacking = (term for variable in used for term, _ in variable.parts if term.short_name not in symbols)
        return next((f"With these choices the model has no '{term.short_name}'." for term in lacking), None)
