"""A heater whose duty and temperature change count as positive when it removes heat."""

from flowsheets.units.heater import Heater


class Cooler(Heater):
    SIGN = -1.0


UNIT = Cooler
