"""DWSIM's own column specifications, and which of ours they can stand for."""

from collections.abc import Sequence
from typing import NamedTuple

from bridge.dwsim.task import MODIFIED_WANG_HENKE, NAPHTALI_SANDHOLM, PLUG_IN, WANG_HENKE
from flowsheets.columns.column import Column
from flowsheets.naming.variables import Amount, Role, Specification

# With the reflux ratio, these are met inside Wang-Henke's own iteration. The others take a search round
# it, which is slow, fails from a cold start, or (a duty) reports success at zero reflux.
_DEPENDABLE_AT_BOTTOM = ("Product_Molar_Flow_Rate", "Product_Mass_Flow_Rate", "Feed_Recovery")


class EndSpec(NamedTuple):
    """A `ColumnSpec`. All four fields are always written, since a stale unit changes the meaning."""

    kind: str
    value: float
    unit: str = ""
    compound: str | None = None


class NativeForm(NamedTuple):
    top: EndSpec | None  # None without a condenser
    bottom: EndSpec
    draws: dict[str, float]  # mol/s by port: side draws, and the vent beside a liquid distillate


def native_form(column: Column, specifications: Sequence[Specification]) -> NativeForm | None:
    """The same specifications in DWSIM's terms, if it has them: one at each end, and draws as molar flows."""
    ends: dict[str, EndSpec] = {}
    draws = {}
    drawn = {product.port for product in column.products} - {column.overhead, "bottoms"}
    for specification in specifications:
        flow = specification.variable.numerator
        if flow and flow.port in drawn and flow[1:] == ("molar", None):
            if specification.variable.denominator is None:
                draws[flow.port] = specification.value
            continue
        for end, product in (("top", column.overhead), ("bottom", "bottoms")):
            if found := _at_end(column, product, specification):
                ends[end] = found
    needed = {"bottom"} if column.condenser == "none" else {"top", "bottom"}
    if ends.keys() != needed or draws.keys() != drawn:
        return None
    return NativeForm(ends.get("top"), ends["bottom"], draws)


def solvers_for(column: Column, specifications: Sequence[Specification], is_warm: bool) -> tuple[str, ...]:
    """The solvers that can take these specifications, in the order in which to try them.

    From a warm start the plug-in has the last word, since it alone keeps to the start's branch.
    """
    form = native_form(column, specifications)
    if form is None or not has_native_model(column):
        return (PLUG_IN,)
    if column.efficiencies().min() < 1:  # Wang-Henke leaves efficiencies out of its balances
        return (PLUG_IN,)
    if form.top and form.top.kind == "Stream_Ratio" and form.bottom.kind in _DEPENDABLE_AT_BOTTOM:
        return (WANG_HENKE, PLUG_IN) if is_warm else (WANG_HENKE, PLUG_IN, NAPHTALI_SANDHOLM)
    if is_warm or "Heat_Duty" in (form.bottom.kind, form.top and form.top.kind):
        return (PLUG_IN,)
    return PLUG_IN, MODIFIED_WANG_HENKE


def has_native_model(column: Column) -> bool:
    """DWSIM's own column has no reactions, and takes its feeds as they come."""
    return not (column.zones or column.manipulated_feeds)


def _at_end(column: Column, product: str, specification: Specification) -> EndSpec | None:
    variable, value = specification
    is_top = product != "bottoms"
    if variable.role is Role.DUTY:
        return EndSpec("Heat_Duty", value / 1e3, "kW") if (variable.port == "condenser") == is_top else None
    if variable.role is Role.TEMPERATURE:
        stage = variable.stage or column.tap(str(variable.port))[0]
        return EndSpec("Temperature", value, "K") if stage == column.tap(product)[0] else None
    above, below = variable.numerator, variable.denominator
    if above is None or above.measure == "volume" or isinstance(above.compound, tuple):
        return None
    if (above, below) == (Amount("reflux" if is_top else "boilup", "molar"), Amount(product, "molar")):
        return EndSpec("Stream_Ratio", value)
    if above.port != product:
        return None
    basis, unit = ("Molar", "mol/s") if above.measure == "molar" else ("Mass", "kg/s")
    if below is None:
        kind = f"{'Component' if above.compound else 'Product'}_{basis}_Flow_Rate"
        return EndSpec(kind, value, unit, above.compound)
    if above.compound and below == Amount(product, above.measure):
        return EndSpec("Component_Fraction", value, basis, above.compound)
    if above.measure == "molar" and below == Amount("feed", "molar", above.compound):
        kind = "Component_Recovery" if above.compound else "Feed_Recovery"
        return EndSpec(kind, 100 * value, "%", above.compound)
    return None
