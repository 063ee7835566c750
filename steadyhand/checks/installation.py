"""What is installed, and whether each engine solves a small column."""

import os
import platform
from collections.abc import Iterator
from contextlib import closing
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

from bridge.dwsim.engine import simulator_for
from bridge.dwsim.installation import SetupError, find_dwsim
from bridge.dwsim.task import PLUG_IN, WANG_HENKE, Task
from bridge.dwsim.worker import START_DEADLINE, WorkerError
from bridge.engines import open_simulator
from bridge.simulator import Failure, Solution
from bridge.studies import load_study
from flowsheets.errors import StudyError
from flowsheets.scenarios import BASE
from flowsheets.study import Study

_PACKAGES = ("numba", "chemicals", "casadi", "deap", "pythonnet", "distributed")
_SAME_DUTY = 0.02  # relative; the two engines have different databanks
_SMALL_COLUMN = {
    "flowsheet": {
        "thermo": "peng-robinson",
        "components": ["benzene", "toluene"],
        "feeds": {
            "feed": {
                "flows": {"benzene": "5 mol/s", "toluene": "5 mol/s"},
                "pressure": "1 bar",
                "temperature": "350 K",
            }
        },
        "units": {
            "column": {
                "type": "column",
                "stages": 8,
                "condenser": "total",
                "pressure": {"top": "1 bar"},
                "feeds": {"feed": 4},
                "products": {"distillate": "top", "bottoms": "bottom"},
                "specs": {"reflux_ratio": 2, "bottoms": "5 mol/s"},
            }
        },
    }
}
_TRY_ANOTHER = "Try another version of DWSIM; docs/dwsim.md lists those that have been run."


class Check(NamedTuple):
    name: str
    ok: bool
    detail: str  # what was found, or what is missing and the remedy


class Diagnosis(NamedTuple):
    checks: list[Check]
    is_sound: bool  # DWSIM is optional: it counts only if it is there, or DWSIM_PATH says that it should be

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.is_sound,
            "dwsim": self.checks[-1].name == "plug-in route" and all(check.ok for check in self.checks[3:]),
            "checks": [check._asdict() for check in self.checks],
        }


def diagnose() -> Diagnosis:
    study = load_study(_SMALL_COLUMN)
    with closing(open_simulator("embedded", study.flowsheet)) as simulator:
        reference = simulator.solve({}, study.flowsheet.specifications, BASE)
    checks = [
        Check("Python", True, f"{platform.python_version()} on {platform.system()} {platform.machine()}"),
        Check("packages", True, ", ".join(f"{name} {_version(name)}" for name in _PACKAGES)),
        _solved("embedded engine", study, reference, reference, "Install steadyhand again."),
    ]
    try:
        checks.extend(_dwsim_checks(study, reference))
    except SetupError as error:
        checks.append(Check(error.piece, False, error.problem))
        if error.is_absent and not os.environ.get("DWSIM_PATH"):
            return Diagnosis(checks, checks[2].ok)
    except (WorkerError, StudyError) as error:
        checks.append(Check("DWSIM", False, f"{str(error).rstrip('.')}. {_TRY_ANOTHER}"))
    return Diagnosis(checks, all(check.ok for check in checks))


def _dwsim_checks(study: Study, reference: Solution | Failure) -> Iterator[Check]:
    found = find_dwsim()
    yield Check("DWSIM's folder", True, str(found.folder))
    where = f", .NET {found.dotnet_major} or later from {found.dotnet_root}" if found.dotnet_root else ""
    yield Check("runtime", True, f"{found.runtime}{where}")
    with closing(simulator_for(study.flowsheet)) as simulator:
        yield Check("DWSIM", True, f"version {simulator.worker.call('version', deadline=START_DEADLINE)}")
        for name, solver in (("native route", WANG_HENKE), ("plug-in route", PLUG_IN)):
            result = simulator.calculate(Task({}, study.flowsheet.specifications, BASE, {"column": solver}))
            yield _solved(name, study, result, reference, _TRY_ANOTHER)


def _solved(
    name: str, study: Study, result: Solution | Failure, reference: Solution | Failure, remedy: str
) -> Check:
    if isinstance(result, Failure):
        return Check(name, False, f"The test column did not solve: {result.reason}. {remedy}")
    duty = study.variables["column.reboiler_duty"]
    found = result.read(duty)
    expected = found if isinstance(reference, Failure) else reference.read(duty)
    if abs(found / expected - 1) > _SAME_DUTY:
        return Check(
            name, False, f"The test column takes {found / 1e3:.1f} kW, not {expected / 1e3:.1f}. {remedy}"
        )
    return Check(name, True, f"solved the test column: {found / 1e3:.1f} kW")


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
