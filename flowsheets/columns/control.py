"""What a column usually may hold, and the rules that leave a valve for each of its levels."""

from itertools import combinations

from flowsheets.columns.column import Column
from flowsheets.flowsheet import Control
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Variable

# The valves that may hold a level, the most usual first, and whether opening them lowers it.
SUMP_VALVES = {"bottoms": True, "reboiler_duty": True, "reflux": False}
DRUM_VALVES = {"distillate": True, "reflux": True, "condenser_duty": False, "reboiler_duty": False}


def valve_of(variable: Variable) -> str:
    """The valve that holding it takes up: for a ratio its numerator's, and for the boil-up the reboiler's."""
    is_flow = variable.ports and variable.owner != WHOLE_PLANT
    name = variable.ports[0] if is_flow else variable.short_name
    return "reboiler_duty" if name == "boilup" else name


def column_control(column: Column, variables: dict[str, Variable]) -> Control:
    """Rules 1 to 4 of Sharifzadeh (2012, chapter 4). The vent holds pressure, so it is no candidate.

    As published, his pairs name flows and not their ratios, though a ratio takes the same valve.
    """

    def named(*names: str) -> tuple[Variable, ...]:
        return tuple(variables[full] for name in names if (full := f"{column.name}.{name}") in variables)

    draws = [product.port for product in column.products if product.port != "vent"]
    flows = ["reflux", *draws, *column.manipulated_feeds]
    temperatures = (f"T{stage}" for stage in range(1, column.stages + 1))
    ratios = [*(f"{flow}/feed" for flow in flows), "reflux/distillate"]
    if column.manipulated_feeds:
        # With its feeds apart, any two flows may be kept in ratio (Sharifzadeh 2012, table 5.3).
        flows.append("boilup")
        given = [stream for stream in column.feed_ports if stream not in column.manipulated_feeds]
        ratios = [f"{one}/{other}" for one, other in combinations([*flows, *given], 2) if one in flows]
    pairs = [("distillate", "reflux"), ("bottoms", "reboiler_duty"), ("bottoms", "boilup")]
    pairs.append(("boilup", "reboiler_duty"))  # these have one valve between them
    if "distillate" not in draws:  # then the drum's level needs the reflux valve or the condenser's
        own = (variable for variable in variables.values() if variable.owner == column.name)
        pairs += [(v.short_name, "condenser_duty") for v in own if valve_of(v) == "reflux"]
    # A total condenser's duty holds the pressure.
    drum = [name for name in DRUM_VALVES if name != "condenser_duty" or column.condenser == "partial"]
    sides = [draw for draw in draws if draw.startswith("side")]
    return Control(
        size=column.degrees_of_freedom,
        candidates=named(*temperatures, *flows, "reboiler_duty", *ratios),
        forbidden=tuple(frozenset(named(*pair)) for pair in pairs if len(named(*pair)) == 2),
        min_temperatures=1,
        manipulated=named(
            "reflux",
            "reboiler_duty",
            *sides,
            *column.manipulated_feeds,
            "distillate",
            "condenser_duty",
            "bottoms",
        ),
        levels=(tuple(SUMP_VALVES), *([tuple(drum)] if column.condenser != "none" else [])),
    )
