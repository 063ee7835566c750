"""A file's columns as plants that the embedded engine can solve."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

from flowsheets.chemistry.compounds import Compound
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.columns import (
    ColumnWithFallingPressure,
    has_reboiler,
    is_column,
    read_column,
)
from flowsheets.dwsim_file.compounds import read_compound
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import text
from flowsheets.dwsim_file.notices import file_notices
from flowsheets.dwsim_file.packages import Package, model_of, read_package
from flowsheets.dwsim_file.specifications import read_specifications
from flowsheets.dwsim_file.stored import StoredColumn, stored_column
from flowsheets.dwsim_file.streams import read_feed, stored_stream
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import Location, StudyError, listed, unknown
from flowsheets.feed import Feed
from flowsheets.input_sizes import MOST_COMPOUNDS

USE_DWSIM = "Use `--engine dwsim` to solve it."


@dataclass(frozen=True, eq=False)
class DwsimPlant(Plant):
    """A plant that came from a DWSIM file. Its columns and streams go by their tags there."""

    source: str = ""
    data: bytes = field(default=b"", repr=False)  # the file as it was read
    stored: Mapping[str, StoredColumn] = field(default_factory=dict, repr=False)
    notices: tuple[str, ...] = ()  # what the user should know of this model


class FileColumns:
    """Every column of a file: the plants that they make, or why they make none.

    A `Plant` has one property model, so each is made of columns that share a package.
    """

    def __init__(self, file: DwsimFile) -> None:
        self.file = file
        self.unsupported: dict[str, str] = {}  # the reason and the advice, by tag
        self._by_tag = file.by_tag
        self._columns: dict[str, Column] = {}
        self._compounds: dict[str, Compound | UnsupportedError] = {}
        with self._blamed():
            self._read_compounds()
            self.tags = [unit.tag for unit in file.objects.values() if unit.is_active and is_column(unit)]
            for tag in self.tags:
                try:
                    self._columns[tag] = read_column(file, self._by_tag[tag])
                    self._build([tag])
                except UnsupportedError as reason:
                    self._columns.pop(tag, None)
                    self.unsupported[tag] = f"{reason} {USE_DWSIM}"

    def trains(self) -> list[list[str]]:
        """The supported columns, in groups that feed one another directly and share a package."""
        trains: list[list[str]] = []
        for tag in self._columns:
            linked = [train for train in trains if any(self._are_linked(tag, other) for other in train)]
            trains = [train for train in trains if train not in linked]
            trains.append([*(other for train in linked for other in train), tag])
        return trains

    def usual_tags(self) -> list[str]:
        """The columns that a study takes unless it names some: the largest set that shares a package."""
        if not self._columns:
            reasons = " ".join(f"'{tag}': {reason}" for tag, reason in self.unsupported.items())
            raise StudyError(
                f"The embedded engine can solve no column of this file. {reasons}"
                if reasons
                else "The file has no rigorous column. Use `--engine dwsim` to study its other units.",
                Location(self.file.source),
            )
        # An absorber has nothing to choose between, so it comes along only as part of a train.
        wanted = [
            tag
            for train in self.trains()
            for tag in train
            if any(has_reboiler(self._by_tag[t]) for t in train)
        ]
        packages = {tag: self._package_key(tag) for tag in wanted or self._columns}
        commonest = Counter(packages.values()).most_common(1)[0][0]
        return [tag for tag in self._columns if packages.get(tag) == commonest]

    def plant(self, tags: Sequence[str] | None = None) -> DwsimPlant:
        """These columns as one plant. A feed that none of them gives keeps its stored state."""
        tags = list(dict.fromkeys(tags or self.usual_tags()))
        for tag in tags:
            if tag in self.unsupported:
                raise StudyError(f"'{tag}' is not supported. {self.unsupported[tag]}")
            if tag not in self._columns:
                raise unknown("column", tag, self.tags)
        if len({self._package_key(tag) for tag in tags}) > 1:
            raise StudyError(f"The columns {listed(tags)} use different property packages. Study them apart.")
        with self._blamed():
            try:
                plant = self._build(tags)
            except UnsupportedError as reason:
                raise StudyError(f"The columns {listed(tags)} cannot be solved together. {reason}") from None
        return plant

    def study_plant(self, tags: Sequence[str] = ()) -> DwsimPlant:
        """As `plant`, but its notices also say what it leaves out of the file."""
        plant = self.plant(tags)
        notices = [f"'{tag}' is not supported. {reason}" for tag, reason in self.unsupported.items()]
        others = [tag for tag in self._columns if tag not in plant.columns]
        if others and not tags:
            choice = f"flowsheet: {{file: {self.file.source}, columns: [{others[0]}]}}"
            notices.append(f"To study {listed(map(repr, others))} instead, name columns as in `{choice}`.")
        return replace(plant, notices=(*self.notices([plant]), *notices))

    def notices(self, plants: Sequence[DwsimPlant]) -> tuple[str, ...]:
        """What the user should know when these plants stand for the file."""
        own = (notice for plant in plants for notice in plant.notices)
        return tuple(dict.fromkeys((*file_notices(self.file, plants), *own)))

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except StudyError as error:
            raise StudyError(error.problem, error.location or Location(self.file.source)) from None

    def _read_compounds(self) -> None:
        elements = self.file.root.findall("Compounds/Compound")
        if len(elements) > MOST_COMPOUNDS:
            raise StudyError(
                f"The file has {len(elements)} compounds, and the limit is {MOST_COMPOUNDS}. Lump some."
            )
        for element in elements:
            try:
                self._compounds[text(element, "Name")] = read_compound(element)
            except UnsupportedError as reason:
                self._compounds[text(element, "Name")] = reason

    def _package_key(self, tag: str) -> int:
        return id(self.file.package(self._by_tag[tag]))

    def _gives_to(self, upstream: str, downstream: str) -> bool:
        products = {product.stream for product in self._columns[upstream].products}
        return any(stream in products for stream, _ in self._columns[downstream].feeds)

    def _are_linked(self, one: str, other: str) -> bool:
        is_direct = self._gives_to(one, other) or self._gives_to(other, one)
        return is_direct and self._package_key(one) == self._package_key(other)

    def _build(self, tags: Sequence[str]) -> DwsimPlant:
        try:
            order = list(
                TopologicalSorter({t: [u for u in tags if self._gives_to(u, t)] for t in tags}).static_order()
            )
        except CycleError:
            raise UnsupportedError("A product returns to its own column with no recycle block.") from None
        columns = {tag: self._columns[tag] for tag in order}
        products = [product.stream for column in columns.values() for product in column.products]
        fed = [stream for column in columns.values() for stream, _ in column.feeds]
        if len(set(products)) < len(products) or len(set(fed)) < len(fed):
            raise UnsupportedError("A stream is connected twice. Connect the column again in DWSIM.")
        streams = [self._by_tag[stream] for stream in fed if stream not in products]
        element = self.file.package(self._by_tag[tags[0]])
        model_of(element)
        assert element is not None
        compounds = self._usable_compounds(streams, everything=True)
        try:
            package = read_package(element, compounds)
        except UnsupportedError:
            # The package may lack data only for compounds that never reach these columns.
            compounds = self._usable_compounds(streams, everything=False)
            package = read_package(element, compounds)
        feeds = {stream.tag: read_feed(self.file, stream, compounds) for stream in streams}
        return self._assembled(package, compounds, feeds, columns)

    def _assembled(
        self,
        package: Package,
        compounds: tuple[Compound, ...],
        feeds: Mapping[str, Feed],
        columns: Mapping[str, Column],
    ) -> DwsimPlant:
        """The plant, with its columns' specifications and stored results."""
        stored = {tag: stored_column(self.file, self._by_tag[tag]) for tag in columns}
        plant = DwsimPlant(
            thermo=package.thermo,
            compounds=compounds,
            feeds=feeds,
            columns=columns,
            kij=package.kij,
            properties=package.properties,
            source=self.file.source,
            data=self.file.data,
            stored={tag: result for tag, result in stored.items() if result},
        )
        variables, notices, specified = plant.variables(), list(package.notices), {}
        for tag, column in columns.items():
            if isinstance(column, ColumnWithFallingPressure):
                notices.append(
                    f"In '{tag}' the pressure falls going down. It is solved as saved, but check it."
                )
            specifications = read_specifications(self.file, self._by_tag[tag], column, variables, notices)
            specified[tag] = replace(column, specifications=specifications)
        return replace(plant, columns=specified, notices=tuple(notices))

    def _usable_compounds(self, streams: Sequence[FileObject], *, everything: bool) -> tuple[Compound, ...]:
        """All that can be used, or only those in the streams. One in a stream must be usable."""
        flows = (stored_stream(self.file, stream).flows for stream in streams)
        present = {name for each in flows for name, flow in each.items() if flow > 0}
        for name in sorted(present):
            compound = self._compounds.get(name, UnsupportedError(f"The file has no data for '{name}'."))
            if isinstance(compound, UnsupportedError):
                raise compound
        usable = [
            c
            for name, c in self._compounds.items()
            if isinstance(c, Compound) and (everything or name in present)
        ]
        if len(usable) < 2:
            raise UnsupportedError("Its feeds hold fewer than two compounds.")
        return tuple(usable)
