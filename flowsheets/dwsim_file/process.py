"""A whole file, with its other units and its recycles, as a plant that the embedded engine can solve."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from flowsheets.chemistry.compounds import Compound
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.document import FileObject, class_name
from flowsheets.dwsim_file.notices import idle_part_notices
from flowsheets.dwsim_file.packages import Package, model_of, read_package
from flowsheets.dwsim_file.plant import USE_DWSIM, FileColumns
from flowsheets.dwsim_file.reactors import reactor_reactions
from flowsheets.dwsim_file.streams import read_feed, stored_stream
from flowsheets.dwsim_file.units import FileUnit
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import Location, StudyError, listed
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.processes.process import Process
from flowsheets.processes.unit import Chemistry, Unit
from flowsheets.reading.entry import entry_of
from flowsheets.reading.reactions import read_reactions
from flowsheets.reading.units import read_unit

_ADVICE = "Leave out 'units: all' to study its columns from their stored feeds, or use `--engine dwsim`."


class WholeFile(FileColumns):
    def process(self) -> Process:
        """Raises `StudyError`, naming the unit, if any part of the file cannot be modelled."""
        file = self.file
        with self._refusing():
            if not file.units or WHOLE_PLANT in self._by_tag:
                raise UnsupportedError(f"Rename '{WHOLE_PLANT}'." if file.units else "It has no unit.")
            for tag, reason in self.unsupported.items():
                raise UnsupportedError(f"'{tag}': {reason.removesuffix(f' {USE_DWSIM}')}")
            compounds, package, notices = self._chemistry()
        units: dict[str, Unit] = {}
        for found in file.units:
            if found.tag not in self._columns:
                with self._refusing(f", because of its {found.kind} '{found.tag}'"):
                    units |= self._units(found, compounds, notices)
        ports = Process(Plant(package.thermo, compounds, {}, self._columns), units).ports.values()
        fed, made = ([stream for sides in ports for stream in sides[side]] for side in (0, 1))
        with self._refusing():
            if len(set(fed)) < len(fed) or len(set(made)) < len(made):
                raise UnsupportedError("A stream is connected twice.")
            feeds = {tag: read_feed(file, self._by_tag[tag], compounds) for tag in fed if tag not in made}
            plant = self._assembled(package, compounds, feeds, self._columns)
            recycled = (self._by_tag[units[u.tag].products[0]] for u in file.units if u.kind == "Recycle")
            flowing = (stream for stream in recycled if sum(stored_stream(file, stream).flows.values()) > 0)
            guesses = {stream.tag: read_feed(file, stream, compounds) for stream in flowing}
            plant = replace(plant, notices=(*plant.notices, *notices, *idle_part_notices(file)))
            process = Process(plant, units, guesses)
            for _, problem in process.cut_off_units():
                raise UnsupportedError(problem)
        return process

    def _chemistry(self) -> tuple[tuple[Compound, ...], Package, list[str]]:
        """One property package serves for all: the one that most columns use, or else most units."""
        units = [unit for unit in self.file.units if unit.kind != "Recycle"] or self.file.units
        packages = {unit.tag: self.file.package(unit) for unit in units}
        element = Counter(packages[tag] for tag in self._columns or packages).most_common(1)[0][0]
        model_of(element)
        assert element is not None
        compounds = self._usable_compounds(self.file.of_kind("MaterialStream"), everything=True)
        package = read_package(element, compounds)
        others = {tag: other for tag, other in packages.items() if other is not None and other is not element}
        if unlike := [tag for tag, other in others.items() if class_name(other) != class_name(element)]:
            raise UnsupportedError(f"{listed(unlike)} would need another property model than the rest.")
        notice = f"{listed(others)}: the package of the rest serves here too, not the file's second one."
        return compounds, package, [notice] if others else []

    def _units(
        self, found: FileObject, compounds: tuple[Compound, ...], notices: list[str]
    ) -> dict[str, Unit]:
        blocks, place = FileUnit(self.file, found, notices).blocks(), Location(self.file.source)
        reactions = read_reactions(entry_of(reactor_reactions(self.file, found), place), compounds)
        chemistry = Chemistry(compounds, reactions)
        return {name: read_unit(entry_of(block, place, name), chemistry) for name, block in blocks.items()}

    @contextmanager
    def _refusing(self, because: str = "") -> Iterator[None]:
        try:
            yield
        except (UnsupportedError, StudyError) as error:
            reason = error.problem if isinstance(error, StudyError) else str(error)
            raise StudyError(
                f"The file cannot be solved whole{because}. {reason} {_ADVICE}", Location(self.file.source)
            ) from None
