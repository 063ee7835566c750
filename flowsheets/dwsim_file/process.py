"""A whole file, with its other units and its recycles, as a plant that the embedded engine can solve."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from flowsheets.chemistry.compounds import Compound
from flowsheets.dwsim_file.columns import ColumnWithFallingPressure
from flowsheets.dwsim_file.document import FileObject, class_name
from flowsheets.dwsim_file.notices import _LOGIC as LOGIC
from flowsheets.dwsim_file.notices import _STREAMS as STREAMS
from flowsheets.dwsim_file.packages import Package, model_of, read_package
from flowsheets.dwsim_file.plant import DwsimPlant, FileColumns
from flowsheets.dwsim_file.reactors import reactor_reactions
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.dwsim_file.specifications import read_specifications
from flowsheets.dwsim_file.stored import stored_column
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
        active = [found for found in file.objects.values() if found.is_active and found.kind not in STREAMS]
        working = [unit for unit in active if unit.kind not in LOGIC]
        with self._refusing("it"):
            if not working or WHOLE_PLANT in self._by_tag:
                raise UnsupportedError(f"Rename '{WHOLE_PLANT}'." if working else "It has no unit.")
            for tag, reason in self.unsupported.items():
                raise UnsupportedError(
                    f"'{tag}': {reason.removesuffix(' Use `--engine dwsim` to solve it.')}"
                )
            compounds, package, notices = self._chemistry(working)
        units: dict[str, Unit] = {}
        for found in working:
            if found.tag not in self._columns:
                with self._refusing(f"its {found.kind} '{found.tag}'"):
                    units |= self._units(found, compounds, notices)
        stored = {tag: result for tag in self._columns if (result := stored_column(file, self._by_tag[tag]))}
        plant = DwsimPlant(
            thermo=package.thermo,
            compounds=compounds,
            feeds={},
            columns=self._columns,
            kij=package.kij,
            properties=package.properties,
            source=file.source,
            data=file.data,
            stored=stored,
        )
        ports = Process(plant, units).ports.values()
        fed, made = ([stream for sides in ports for stream in sides[side]] for side in (0, 1))
        with self._refusing("it"):
            if len(set(fed)) < len(fed) or len(set(made)) < len(made):
                raise UnsupportedError("A stream is connected twice.")
            feeds = {tag: read_feed(file, self._by_tag[tag], compounds) for tag in fed if tag not in made}
            plant = replace(plant, feeds=feeds)
            variables, columns = plant.variables(), dict(self._columns)
            for tag, column in self._columns.items():
                if isinstance(column, ColumnWithFallingPressure):
                    notices.append(f"In '{tag}' the pressure falls going down. Check it.")
                specifications = read_specifications(file, self._by_tag[tag], column, variables, notices)
                columns[tag] = replace(column, specifications=specifications)
            recycled = [units[unit.tag].products[0] for unit in working if unit.kind == "Recycle"]
            flowing = [
                self._by_tag[t]
                for t in recycled
                if sum(stored_stream(file, self._by_tag[t]).flows.values()) > 0
            ]
            guesses = {stream.tag: read_feed(file, stream, compounds) for stream in flowing}
        if logic := [unit.tag for unit in active if unit.kind in LOGIC]:
            notices.append(f"The blocks {listed(logic)} do not act: what they set keeps its stored value.")
        if scripts := [script.where for script in find_scripts(file)]:
            notices.append(f"The file holds code, which was not run: {listed(scripts)}.")
        return Process(replace(plant, columns=columns, notices=tuple(notices)), units, guesses)

    def _chemistry(self, units: list[FileObject]) -> tuple[tuple[Compound, ...], Package, list[str]]:
        """One property package serves for all: the one that most columns use, or else most units."""
        packages = {unit.tag: self.file.package(unit) for unit in units if unit.kind != "Recycle"}
        element = Counter(packages[tag] for tag in self._columns or packages).most_common(1)[0][0]
        model_of(element)
        assert element is not None
        present = {
            name
            for stream in self.file.of_kind("MaterialStream")
            for name, flow in stored_stream(self.file, stream).flows.items()
            if flow > 0
        }
        compounds = self._usable_compounds(present, everything=True)
        package = read_package(element, compounds)
        others = {tag: other for tag, other in packages.items() if other is not None and other is not element}
        if unlike := [tag for tag, other in others.items() if class_name(other) != class_name(element)]:
            raise UnsupportedError(f"{listed(unlike)} would need another property model than the rest.")
        notices = list(package.notices)
        if others:
            notices.append(
                f"{listed(others)}: the package of the rest serves here too, not the file's second one."
            )
        return compounds, package, notices

    def _units(
        self, found: FileObject, compounds: tuple[Compound, ...], notices: list[str]
    ) -> dict[str, Unit]:
        blocks, place = FileUnit(self.file, found, notices).blocks(), Location(self.file.source)
        reactions = read_reactions(entry_of(reactor_reactions(self.file, found), place), compounds)
        chemistry = Chemistry(compounds, reactions)
        return {name: read_unit(entry_of(block, place, name), chemistry) for name, block in blocks.items()}

    @contextmanager
    def _refusing(self, what: str) -> Iterator[None]:
        try:
            yield
        except (UnsupportedError, StudyError) as error:
            reason = error.problem if isinstance(error, StudyError) else str(error)
            because = "" if what == "it" else f", because of {what}"
            raise StudyError(
                f"The file cannot be solved whole{because}. {reason} {_ADVICE}", Location(self.file.source)
            ) from None
