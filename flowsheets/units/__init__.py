"""One file for each `type` of unit, whose `UNIT` is a subclass of `flowsheets.processes.unit.Unit`."""

import pkgutil
from importlib import import_module

from flowsheets.processes.unit import Unit


def unit_types() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def unit_class(name: str) -> type[Unit]:
    found: type[Unit] = import_module(f"{__name__}.{name}").UNIT
    return found
