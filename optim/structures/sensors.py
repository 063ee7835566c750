"""What a good sensor may be out by, where the study does not say."""

from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Variable
from flowsheets.study import SensorBias

USUAL_BIAS = SensorBias(temperature=0.5, flow=0.01, composition=0.001)


def small_error(variable: Variable, value: float) -> float:
    """In the variable's SI unit. A fraction's is at most a tenth of the way to 0 or 1."""
    if variable.kind in (Kind.TEMPERATURE, Kind.TEMPERATURE_DIFFERENCE):
        return USUAL_BIAS.temperature
    if variable.kind is Kind.FRACTION:
        return min(USUAL_BIAS.composition, 0.1 * value, 0.1 * (1 - value))
    return USUAL_BIAS.flow * abs(value)
