"""Seeded random columns, each made feasible by solving it forward and then specified again."""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.engines import open_simulator
from bridge.simulator import Failure
from bridge.studies import load_study
from bridge.train_solution import TrainSolution
from flowsheets.chemistry.databank import find_compound
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import BASE
from flowsheets.study import Study

HYDROCARBONS = [  # lightest first
    *("ethylene", "ethane", "propylene", "propane", "isobutane", "isobutene", "1-butene", "n-butane"),
    *("isopentane", "1-pentene", "n-pentane", "2-methyl-2-butene", "cyclopentene", "cyclopentane"),
    *("2-methylpentane", "1-hexene", "n-hexane", "methylcyclopentane", "benzene", "cyclohexane", "n-heptane"),
    *("methylcyclohexane", "toluene", "n-octane", "ethylbenzene", "p-xylene", "m-xylene", "o-xylene"),
    *("n-nonane", "cumene", "n-decane", "n-dodecane"),
]
AZEOTROPIC = [  # none splits into two liquids
    ("ethanol", "water"),
    ("acetone", "methanol"),
    ("acetone", "chloroform"),
    ("methanol", "ethanol", "water"),
    ("acetone", "methanol", "water"),
    ("acetone", "chloroform", "benzene"),
    ("acetone", "chloroform", "methanol"),
    ("methyl acetate", "methanol", "ethanol"),
    ("ethanol", "benzene", "toluene"),
    ("methanol", "ethanol", "isopropanol", "1-propanol", "water"),
]
FAMILIES = ("narrow", "wide", "gas", "azeotropic", "pure")
# A set is regular if no flow moves by more than this factor of a change in the specifications, which are
# measured in ln(amount), log-odds, or 30 K.
WORST_GAIN = 1e3


@dataclass
class Trial:
    seed: int
    family: str
    study: Study
    forward: TrainSolution | Failure
    specifications: tuple[Specification, ...] = ()
    again: TrainSolution | Failure | None = None


def random_study(seed: int, hydrocarbons: list[str] = HYDROCARBONS) -> tuple[str, dict[str, Any]]:
    """A column that is specified by its reflux ratio and its product flows, for 100 kmol/h of feed."""
    draw = random.Random(seed)

    def between(low: float, high: float) -> float:
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    family, count = FAMILIES[seed % len(FAMILIES)], round(between(2, min(30, len(hydrocarbons))))
    if family == "azeotropic":
        names, thermo, bar = (
            list(draw.choice(AZEOTROPIC)),
            draw.choice(["unifac", "unifac-dortmund"]),
            between(0.2, 5),
        )
    else:
        first = draw.randrange(len(hydrocarbons) - count + 1)
        picked = (
            range(first, first + count)
            if family == "narrow"
            else draw.sample(range(len(hydrocarbons)), count)
        )
        names = [hydrocarbons[index] for index in sorted(picked)]
        thermo = draw.choice(["peng-robinson", "peng-robinson", "srk", "raoult"])
        # Every compound must still be able to boil, well short of its critical point.
        bar = min(
            between(0.05, 45), 30, 0.7e-5 * min(find_compound(name).critical_pressure for name in names)
        )
    amounts = [between(0.1, 1) for _ in names]
    flows = [100 * amount / sum(amounts) for amount in amounts]
    stages = round(between(30, 150) if family == "pure" else between(5, 150))
    overhead = sum(flows[: draw.randrange(1, len(flows))]) if family == "pure" else draw.uniform(10, 85)
    feed = {"pressure": f"{bar * 1.1} bar", "vapor_fraction": draw.choice([0, 0, 0.3, 0.7, 1])}
    products: dict[str, Any] = {"distillate": "top", "bottoms": "bottom"}
    specs = {"distillate": overhead}
    if family == "gas":
        gas = draw.uniform(0.5, 3)
        names, flows = [draw.choice(["hydrogen", "methane", "nitrogen"]), *names], [gas, *flows]
        products["vent"], specs["vent"], feed["vapor_fraction"] = (
            "gas",
            gas * draw.uniform(1.1, 2),
            draw.uniform(0.1, 0.7),
        )
    reflux = between(0.5, 12) * overhead + 100 * feed["vapor_fraction"]
    if family != "pure" and draw.random() < 0.35:
        phase = draw.choice(["liquid", "liquid", "vapor"])
        products["side"] = {"stream": "middle", "stage": draw.randint(2, stages - 1), "phase": phase}
        specs["side"] = draw.uniform(0.1, 0.6) * (95 - overhead)
        reflux += specs["side"]
    column = {
        "type": "column",
        "stages": stages,
        "condenser": "partial" if family == "gas" else "total",
        "pressure": {"top": f"{bar} bar", "bottom": f"{bar * draw.uniform(1, 1.1)} bar"},
        "efficiency": draw.choice([1, 1, 1, draw.uniform(0.5, 1)]),
        "feeds": {"feed": min(max(round(stages * draw.uniform(0.25, 0.75)), 2), stages - 1)},
        "products": products,
        "specs": {"reflux_ratio": reflux / overhead}
        | {name: f"{flow} kmol/h" for name, flow in specs.items()},
    }
    feed["flows"] = {name: f"{flow} kmol/h" for name, flow in zip(names, flows, strict=True)}
    return family, {"flowsheet": {"thermo": thermo, "feeds": {"feed": feed}, "units": {"tower": column}}}


def trial(seed: int) -> Trial:
    family, description = random_study(seed)
    study = load_study(description)
    simulator: Any = open_simulator("embedded", study.flowsheet)
    result = Trial(seed, family, study, simulator.solve({}, study.flowsheet.specifications, BASE))
    if isinstance(result.forward, TrainSolution):
        result.specifications = _regular_set(random.Random(seed), study, simulator, result.forward)
        result.again = open_simulator("embedded", study.flowsheet).solve({}, result.specifications, BASE)  # type: ignore[assignment]
    return result


def _regular_set(
    draw: random.Random, study: Study, simulator: Any, solved: TrainSolution
) -> tuple[Specification, ...]:
    """Each is a temperature, a flow, duty or ratio, or a fraction or recovery, with equal chances."""
    given = [variable for variable, _ in solved.specifications]
    usual = study.flowsheet.default_control("tower").candidates
    kinds = [
        [v for v in usual if v.stage],
        [
            *(v for v in usual if not v.stage),
            *(study.variables[f"tower.{n}"] for n in ("condenser_duty", "boilup_ratio")),
        ],
        [
            v
            for v in study.variables.values()
            if v.kind is Kind.FRACTION and v.owner == "tower" and 1e-6 < solved.read(v) < 1 - 1e-6
        ],
    ]
    sensitivities = simulator.sensitivities(solved)
    slopes = [sensitivities.to_specification(variable) for variable in given]

    def gains(variable: Variable) -> list[float]:
        value = solved.read(variable)
        scale = {Kind.TEMPERATURE: 30.0, Kind.FRACTION: value * (1 - value)}.get(variable.kind, value)
        return [slope(variable) * solved.read(own) / scale for slope, own in zip(slopes, given, strict=True)]

    for _ in range(1000):
        chosen = [draw.choice(draw.choice([kind for kind in kinds if kind])) for _ in given]
        if (
            not study.flowsheet.first_dependent("tower", chosen)
            and np.linalg.svd([gains(v) for v in chosen])[1][-1] > 1 / WORST_GAIN
        ):
            return tuple(Specification(variable, solved.read(variable)) for variable in chosen)
    raise RuntimeError("no regular set was found")
