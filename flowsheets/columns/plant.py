"""A plant: compounds, a property model, feeds, and columns in the order of flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flowsheets.chemistry.compounds import Compound
from flowsheets.chemistry.thermo_models import PropertyOptions
from flowsheets.columns.column import Column
from flowsheets.columns.control import column_control
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant_inputs import plant_inputs, plant_settings
from flowsheets.columns.variables import all_variables
from flowsheets.design import Setting
from flowsheets.feed import Feed
from flowsheets.flowsheet import Control, Input
from flowsheets.naming.variables import Basis, Specification, Variable


@dataclass(frozen=True, eq=False)
class Plant:
    """The `Flowsheet` of a train of columns, in SI."""

    thermo: str
    compounds: tuple[Compound, ...]
    feeds: Mapping[str, Feed]
    columns: Mapping[str, Column]  # each after the columns that feed it
    kij: tuple[tuple[int, int, float], ...] = ()  # two compound indices and their parameter
    basis: Basis = "mass"  # of flows and ratios that come with no unit
    properties: PropertyOptions = PropertyOptions()  # noqa: RUF009 - it is frozen

    default_engine = "embedded"

    @cached_property
    def compound_names(self) -> tuple[str, ...]:
        return tuple(compound.name for compound in self.compounds)

    @cached_property
    def products(self) -> dict[str, tuple[str, str]]:
        """The column and port of each stream that leaves a column."""
        return {
            product.stream: (column.name, product.port)
            for column in self.columns.values()
            for product in column.products
        }

    @property
    def specifications(self) -> tuple[Specification, ...]:
        """Those of the base case."""
        return tuple(spec for column in self.columns.values() for spec in column.specifications)

    def variables(self) -> dict[str, Variable]:
        return all_variables(self)

    def settings(self) -> dict[str, Setting]:
        return plant_settings(self)

    def inputs(self) -> dict[str, Input]:
        return plant_inputs(self)

    def default_control(self, unit: str) -> Control:
        return column_control(self.columns[unit], self.variables())

    def first_dependent(self, unit: str, held: Sequence[Variable]) -> Variable | None:
        return ColumnLayout(self.columns[unit], self.compounds).first_dependent(held)

    def why_unbuildable(self, used: Sequence[Variable] = ()) -> str | None:
        for term in (term for variable in used for term, _ in variable.parts if term.stage):
            name = term.name.rpartition(".")[0]  # not its owner, which may be the whole plant
            if (term.stage or 0) > self.columns[name].stages:
                return f"'{name}' has no stage {term.stage}."
        faults = (column.fault() for column in self.columns.values())
        return next((fault.problem for fault in faults if fault), None)

    def with_column(self, column: Column) -> "Plant":
        return replace(self, columns={**self.columns, column.name: column})

    def with_feed(self, feed: Feed) -> "Plant":
        return replace(self, feeds={**self.feeds, feed.name: feed})
