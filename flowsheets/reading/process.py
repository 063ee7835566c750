"""A `flowsheet` that is more than a train of columns."""

from dataclasses import replace

from flowsheets.errors import suggest
from flowsheets.naming.expressions import Expression
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.parser import Parser
from flowsheets.processes.process import Process
from flowsheets.processes.tearing import shortest_loops
from flowsheets.reading.entry import Entry
from flowsheets.reading.feeds import feed_rows, read_feed
from flowsheets.reading.files import Files
from flowsheets.reading.freedom import read_freedom


def read_process(entry: Entry, process: Process, files: Files) -> Process:
    """The units, which are joined correctly, with all that the flowsheet says of them as a whole."""
    guesses = {
        name: read_feed(guess, feed_rows(guess, files), process.plant.compounds)
        for name, guess in entry["guesses"].mapping().items()
    }
    process = replace(process, guesses=guesses)
    _check_loops(entry, process)
    process = replace(process, measurements=_read_measurements(entry["measurements"], process))
    return read_freedom(entry, process)


def _check_loops(entry: Entry, process: Process) -> None:
    if WHOLE_PLANT in process.ports:
        raise entry["units"][WHOLE_PLANT].error(
            f"'{WHOLE_PLANT}' stands for the whole plant. Rename this unit."
        )
    for name, problem in process.cut_off_units():
        raise entry["units"][name].error(problem)
    recycled = sorted(frozenset().union(*shortest_loops(process.links)))
    for name, guess in entry["guesses"].mapping().items():
        if name not in recycled:
            raise guess.error(
                f"'{name}' is no stream of a recycle, so it needs no guess. {suggest(name, recycled)}"
            )


def _read_measurements(entry: Entry, process: Process) -> dict[str, Expression]:
    """Named expressions that become variables, and so can be held. Each may use those above it."""
    variables, measurements = process.variables(), dict[str, Expression]()
    for name, item in entry.mapping().items():
        item.check_new_name("a measurement")
        with item.blamed():
            expression = measurements[name] = Parser(variables, measurements).expression(item.text())
        if not expression.variables or any(v.name.endswith(".temperatures") for v in expression.variables):
            raise item.error(f"'{name}' must be one number that depends on the plant. Name single variables.")
    return measurements
