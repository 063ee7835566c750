"""The `closed_loop` of a study."""

import math
from typing import Any

from flowsheets.columns.plant import Plant
from flowsheets.dynamics.loops import USUAL_DURATION, AskedLoop, ClosedLoop, Holdups
from flowsheets.naming.grammar import find_holdable, find_variable
from flowsheets.naming.variables import Variable
from flowsheets.reading.dynamics import read_expression, read_time
from flowsheets.reading.entry import Entry
from flowsheets.reading.schedules import TEST_KEYS, read_test
from flowsheets.study import Study

_KEYS = (
    *("duration", "tests", *TEST_KEYS, "loops", "configurations", "actuator_lag", "sensor_lag"),
    *("tuning", "response_time", "max_gain", "max_integral_gain", "holdups", "watch"),
)
_LOOP_KEYS = ("hold", "by", "gain", "integral_time", "setpoint", "range", "anti_windup")
_COLUMN_LAG = 60.0  # s: two lags of a minute are usual for a temperature loop


def read(entry: Entry, study: Study) -> ClosedLoop | None:
    """None if it is switched off."""
    if isinstance(entry.value, str):
        return read(Entry({}, entry.location, entry.key), study) if entry.flag(True) else None
    is_model = study.flowsheet.default_engine == "equations"
    if not is_model and not isinstance(study.flowsheet, Plant):
        raise entry.error("Only trains of columns and model files can be simulated in time. Use 'evaluate'.")
    for name, column in getattr(study.flowsheet, "columns", {}).items():
        if any(zone.is_at_equilibrium(reaction) for zone in column.zones for reaction in zone.reactions):
            raise entry.error(
                f"In time, the reactions in '{name}' need rates. Give them, and the kinetic model."
            )
    entry.mapping(_KEYS)
    for key in ("holdups",) if is_model else ("configurations",):
        if entry[key]:
            raise entry[key].error(
                f"'{key}' is for {'columns' if is_model else 'model files'} only. Remove it."
            )
    if entry["loops"] and entry["configurations"]:
        raise entry["loops"].error(
            "'loops' changes suggested loops, but each configuration has its own. Keep one."
        )
    duration = read_time(entry["duration"], USUAL_DURATION)
    usual_lag, lags = 0.0 if is_model else _COLUMN_LAG, entry["actuator_lag"]
    by_input = lags.mapping() if isinstance(lags.value, dict) else None
    entry["holdups"].mapping(Holdups._fields)
    return ClosedLoop(
        duration=duration if entry["duration"] or _tests(entry) else None,
        tests=tuple(read_test(item, name, study, duration) for name, item in _tests(entry).items()),
        loops=_loops(entry["loops"], study, ["hold"]),
        configurations={
            name: _loops(item, study, ["hold", "by"])
            for name, item in entry["configurations"].mapping().items()
        },
        actuator_lag=read_time(lags, usual_lag, may_be_zero=True) if by_input is None else usual_lag,
        actuator_lags={
            _input(name, item, study): read_time(item, may_be_zero=True)
            for name, item in (by_input or {}).items()
        },
        sensor_lag=read_time(entry["sensor_lag"], usual_lag, may_be_zero=True),
        tuning=entry["tuning"].word(("simc", "ise"), "simc"),
        response_time=read_time(entry["response_time"], 0.0) or None,
        max_gain=_largest(entry["max_gain"]),
        max_integral_gain=_largest(entry["max_integral_gain"]),
        holdups=Holdups(
            *(read_time(entry["holdups"][key], usual) for key, usual in Holdups()._asdict().items())
        ),
        watch=tuple(read_expression(item, study) for item in entry["watch"].items()),
    )


def _tests(entry: Entry) -> dict[str, Entry]:
    """One test may be written without `tests` and a name."""
    if not (own := [key for key in TEST_KEYS if entry[key]]):
        for item in entry["tests"].mapping().values():
            item.mapping(TEST_KEYS)
        return entry["tests"].mapping()
    if entry["tests"]:
        raise entry[own[0]].error(f"With 'tests', '{own[0]}' belongs inside each test. Move it there.")
    return {"random steps" if entry["random"] else "steps": entry}


def _largest(entry: Entry) -> float | None:
    if entry and entry.quantity() <= 0:
        raise entry.error(f"'{entry.key}' is a size, whatever the gain's sign. Give a number above 0.")
    return entry.quantity() if entry else None


def _variable(name: str, entry: Entry, study: Study) -> Variable:
    """With one unit, its name may be left out."""
    units = list(dict.fromkeys(variable.owner for variable, _ in study.flowsheet.specifications))
    unit = next(
        (unit for unit in units if name.startswith(f"{unit}.")), units[0] if len(units) == 1 else None
    )
    with entry.blamed():
        return find_holdable(study.variables, name, unit or find_variable(study.variables, name).owner)


def _inputs(unit: str, study: Study) -> tuple[str, ...]:
    if system := getattr(study.flowsheet, "system", None):
        return tuple(system.names("input"))
    return tuple(variable.short_name for variable in study.flowsheet.default_control(unit).manipulated)


def _input(name: str, entry: Entry, study: Study) -> Variable:
    variable = _variable(name, entry, study)
    if variable.short_name not in (inputs := _inputs(variable.owner, study)):
        raise entry.error(f"'{name}' cannot be moved. Choose from: {', '.join(inputs)}.")
    return variable


def _loops(entry: Entry, study: Study, required: list[str]) -> tuple[AskedLoop, ...]:
    items = entry.items()
    for item in items:
        item.mapping(_LOOP_KEYS, required)
    held = [_variable(item["hold"].text(), item["hold"], study) for item in items]
    loops: list[AskedLoop] = []
    for item, variable in zip(items, held, strict=True):
        given = _settings(item, variable, study)
        if item["by"]:
            moved = _variable(item["by"].text(), item["by"], study)
            given["is_cascade"] = (
                "by" in required and moved in held and moved.short_name not in _inputs(moved.owner, study)
            )
            given["moved"] = moved if given["is_cascade"] else _input(item["by"].text(), item["by"], study)
            if any(loop.given.get("moved") == moved for loop in loops):
                raise item.error(f"Two loops move '{moved.short_name}'. Give each its own input.")
        if any(loop.held == variable for loop in loops):
            raise item.error(f"Two loops hold '{variable.short_name}'. Remove one.")
        if item["range"]:
            given["low"], given["high"] = _range(item, given.get("moved"))
        loops.append(AskedLoop(variable, given, item.location))
    _check_cascades(loops, items)
    return tuple(loops)


def _settings(item: Entry, held: Variable, study: Study) -> dict[str, Any]:
    given: dict[str, Any] = {"has_anti_windup": item["anti_windup"].flag(True)}
    if item["gain"]:
        given["gain"] = item["gain"].quantity()
        given["integral_gain"] = given["gain"] / read_time(item["integral_time"], math.inf)
    elif item["integral_time"]:
        raise item.error(
            "This loop has an 'integral_time' but no 'gain'. Give both, or neither to have it tuned."
        )
    if item["setpoint"]:
        if study.flowsheet.default_engine != "equations":
            raise item["setpoint"].error(
                f"A column keeps {held.short_name} at its base value. Change 'specs' instead."
            )
        given["setpoint"] = read_expression(item["setpoint"], study)
        if any(variable.owner != "parameters" for variable in given["setpoint"].variables):
            raise item["setpoint"].error(
                "A setpoint is a number or a formula of 'parameters'. For anything else, use a cascade."
            )
    return given


def _range(item: Entry, moved: Variable | None) -> tuple[float, float]:
    if moved is None:
        raise item.error("A 'range' is that of what the loop moves. Name that with 'by'.")
    ends, infinite = item["range"].items(), (-math.inf, math.inf)
    if len(ends) == 2:
        low, high = (
            far if end.text("none") == "none" else end.quantity(moved.kind)
            for end, far in zip(ends, infinite, strict=True)
        )
        if low < high:
            return low, high
    raise item["range"].error("Write the range as [lowest, highest]. Either may be 'none'.")


def _check_cascades(loops: list[AskedLoop], items: list[Entry]) -> None:
    """Each ends at an input."""
    inner = {loop.held: loop.given["moved"] for loop in loops if loop.given.get("is_cascade")}
    for loop, item in zip(loops, items, strict=True):
        if loop.held in inner.values() and "setpoint" in loop.given:
            raise item["setpoint"].error("Another loop moves this setpoint. Remove it.")
        moved: Any = loop.held
        for _ in range(len(loops) + 1):
            moved = inner.get(moved)
        if moved is not None:
            raise item.error(
                "These loops move each other's setpoints in a ring. End the cascade at an input."
            )
