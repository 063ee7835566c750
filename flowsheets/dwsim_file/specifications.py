"""A file's column specifications, in this project's variables."""

import math
import re
from xml.etree.ElementTree import Element

from flowsheets.columns.column import Column
from flowsheets.dwsim_file.columns import has_reboiler, side_draws
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import number, text
from flowsheets.dwsim_file.stored import profile
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import StudyError
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification, Variable

_PRODUCT_FLOWS = ("Product_Molar_Flow_Rate", "Product_Mass_Flow_Rate", "Feed_Recovery")
# m3 per kmol of gas, as DWSIM takes it at each of its standard conditions.
_MOLAR_VOLUMES = {
    "br": 24.055,
    "20": 24.055,
    "nc": 22.71,
    "cntp": 22.71,
    "0": 22.71,
    "sc": 23.69,
    "15.56": 23.69,
    "60": 23.69,
}
_GAS_FLOWS = {"mmscfd": "1e6 ft3/d @ sc", "scfd": "1 ft3/d @ sc", "scfm": "1 ft3/min @ sc"}
_SPELLINGS = {"R": "degR", "HP": "metric_horsepower"}


def read_specifications(
    file: DwsimFile, unit: FileObject, column: Column, variables: dict[str, Variable], notices: list[str]
) -> tuple[Specification, ...]:
    """Those at the two ends, then the flows that DWSIM takes as inputs: the vent and the side draws."""
    ends = {spec.get("ID"): spec for spec in unit.element.iterfind("Specs/Spec")}
    top, bottom = (ends.get(end, Element("Spec")) for end in "CR")
    named = []
    if column.condenser != "none":
        if has_reboiler(unit) and all(text(spec, "SType") in _PRODUCT_FLOWS for spec in (top, bottom)):
            named.append((f"{column.name}.reflux_ratio", _stored_reflux_ratio(unit, column)))
            notices.append(
                f"'{column.name}' is specified by both product flows, which leaves its reflux open. It takes "
                f"its stored reflux ratio, {named[0][1]:.5g}, in place of the flow at the top."
            )
        else:
            named.append(_read_end(top, column, is_top=True))
    named.append(
        _read_end(bottom, column, is_top=False)
        if has_reboiler(unit)
        else (f"{column.name}.reboiler_duty", 0.0)
    )
    if {"vent", "distillate"} <= set(column.ports):
        flow = _in_si(
            number(unit.element, "VaporFlowRate"), text(unit.element, "VaporFlowRateUnit"), Kind.MOLAR_FLOW
        )
        named.append((f"{column.name}.vent", flow))
    sides = (port for port in column.ports if port.startswith("side"))
    for port, (_, record) in zip(sides, side_draws(file, unit), strict=True):
        named.append((f"{column.name}.{port}", number(record, "FlowRate/Value")))
    return tuple(_specification(name, value, variables) for name, value in named)


def _specification(name: str, value: float, variables: dict[str, Variable]) -> Specification:
    """A name that ends in `.mass` is the flow of that name, on a mass basis."""
    variable = variables.get(name.removesuffix(".mass"))
    if variable is None:
        raise UnsupportedError(f"Its specification '{name}' names a compound that is not in it.")
    is_possible = value >= 0 if variable.kind is Kind.POWER else value > 0
    if not is_possible or not value < (1 if variable.kind is Kind.FRACTION else math.inf):
        raise UnsupportedError(f"No column can reach its specification {variable.name} = {value:g}.")
    return Specification(variable.on_basis("mass" if name.endswith(".mass") else "molar"), value)


def _read_end(spec: Element, column: Column, *, is_top: bool) -> tuple[str, float]:
    """A variable's name and SI value."""
    port = column.overhead if is_top else "bottoms"
    stream = next(product.stream for product in column.products if product.port == port)
    name, compound = column.name, text(spec, "ComponentID")
    value, unit = number(spec, "SpecValue"), text(spec, "SpecUnit")
    match text(spec, "SType"):
        case "Stream_Ratio":
            return f"{name}.{'reflux' if is_top else 'boilup'}_ratio", value
        case "Heat_Duty":
            return f"{name}.{'condenser' if is_top else 'reboiler'}_duty", abs(
                _in_si(value, unit, Kind.POWER)
            )
        case "Temperature":
            return f"{name}.T{1 if is_top else column.stages}", _in_si(value, unit, Kind.TEMPERATURE)
        case "Product_Molar_Flow_Rate":
            return f"{name}.{port}", _in_si(value, unit, Kind.MOLAR_FLOW)
        case "Product_Mass_Flow_Rate":
            return f"{name}.{port}.mass", _in_si(value, unit, Kind.MASS_FLOW)
        case "Feed_Recovery":
            return f"{name}.{port}/feed", value / 100
        case "Component_Molar_Flow_Rate":
            return f"{stream}.molar_flow.{compound}", _in_si(value, unit, Kind.MOLAR_FLOW)
        case "Component_Mass_Flow_Rate":
            return f"{stream}.mass_flow.{compound}", _in_si(value, unit, Kind.MASS_FLOW)
        case "Component_Fraction":
            return f"{stream}.{'mole' if unit in ('M', 'Molar') else 'mass'}_fraction.{compound}", value
        case "Component_Recovery":
            return f"{stream}.recovery.{compound}", value / 100
        case other:
            raise UnsupportedError(
                f"Its specification at the {'top' if is_top else 'bottom'} is of an unknown kind, '{other}'."
            )


def _in_si(value: float, unit: str, kind: Kind) -> float:
    """A unit of another kind is left over from an earlier specification; the value is then DWSIM's SI."""
    amount = _GAS_FLOWS.get(unit.lower(), f"1 {unit.lower().replace('mm3', 'e6 m3')}".replace("1 e6", "1e6"))
    gas = re.fullmatch(r"(\S+ (?:m3|ft3)/(?:d|h|min)) @ ([\w.]+).*", amount)
    if gas and gas[2] in _MOLAR_VOLUMES and kind is Kind.MOLAR_FLOW:
        return value * quantities.to_si(gas[1]) * 1000 / _MOLAR_VOLUMES[gas[2]]
    try:
        return quantities.parse(f"{value!r} {_SPELLINGS.get(unit, unit)}", kind)
    except StudyError:
        return value * (1000 if kind is Kind.POWER else 1)


def _stored_reflux_ratio(unit: FileObject, column: Column) -> float:
    """The file's own `RefluxRatio` counts the vent as product, where a specification does not."""
    ratio = number(unit.element, "RefluxRatio", 0.0)
    reflux, distillate = profile(unit, "Lf")[:1], profile(unit, "LSSf")[:1]
    if {"vent", "distillate"} <= set(column.ports):
        ratio = reflux[0] / distillate[0] if reflux and distillate and distillate[0] > 0 else 0.0
    if not ratio > 0:
        raise UnsupportedError("It is specified by both product flows, and has no stored reflux ratio.")
    return ratio
