"""The engines by name. Each is a sub-package whose `engine.py` has `simulator_for(flowsheet)`."""

from importlib import import_module
from pathlib import Path

from bridge.simulator import Simulator
from flowsheets.errors import unknown
from flowsheets.flowsheet import Flowsheet


def open_simulator(engine: str, flowsheet: Flowsheet) -> Simulator:
    """Raises `StudyError` if the engine is unknown, is not installed, or cannot take this flowsheet."""
    engines = sorted(path.parent.name for path in Path(__file__).parent.glob("*/engine.py"))
    if engine not in engines:
        raise unknown("engine", engine, engines)
    simulator: Simulator = import_module(f"bridge.{engine}.engine").simulator_for(flowsheet)
    return simulator
