"""What heaters, drums and reactors share: an outlet set by its temperature, its vapour fraction or a duty."""

from collections.abc import Mapping

from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream

THERMAL = {"temperature": Kind.TEMPERATURE, "duty": Kind.POWER, "vapor_fraction": Kind.FRACTION}


def conditioned(
    fluid: Fluid, flows: Floats, enthalpy: float, pressure: float, wanted: Mapping[str, float], near: Stream
) -> Stream:
    """The flows at the `wanted` temperature or vapour fraction, or else with its duty added to `enthalpy`."""
    if "temperature" in wanted:
        return fluid.at_temperature(flows, pressure, wanted["temperature"])
    if not flows.any():
        return Stream(flows, 0.0, near.temperature, pressure, 0.0)
    if "vapor_fraction" in wanted:
        return fluid.at_vapor_fraction(flows, pressure, wanted["vapor_fraction"])
    return fluid.at_enthalpy(flows, pressure, enthalpy + wanted["duty"], near)


def thermal_results(stream: Stream, duty: float) -> dict[str, float]:
    return {"temperature": stream.temperature, "duty": duty, "vapor_fraction": stream.vapor_fraction}
