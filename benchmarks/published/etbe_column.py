from dataclasses import replace

import numpy as np

import steadyhand
from benchmarks.published.table import CALIBRATED, INFERRED, THESIS, Row, Section
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.columns.economics import YEAR
from flowsheets.design import with_design
from flowsheets.scenarios import BASE
from flowsheets.study import Study

PURITY = "ether.mass_fraction.ETBE"
# The integrated design's reflux ratio and ethanol feed (kmol/h), in the order of the scenarios.
OPERATION = [
    (6.88, 640.56),
    (6.23, 638.89),
    (6.35, 628.79),
    (6.12, 717.56),
    (6.23, 712.14),
    (5.75, 706.78),
    (6.51, 787.83),
    (6.51, 780.91),
    (6.56, 771.18),
]


def _scenario_means(study: Study) -> list[float]:
    """Purity, the change of duties and reflux in %, and profit in USD/year."""
    simulator = open_simulator("embedded", study.flowsheet)
    reflux, alcohol, butenes = study.flowsheet.specifications
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    assert not isinstance(base, Failure), base
    moved = [study.variables[f"column.{name}"] for name in ("reboiler_duty", "condenser_duty", "reflux")]
    found = []
    for scenario, (ratio, ethanol) in zip(study.scenarios, OPERATION, strict=True):
        wanted = [reflux._replace(value=ratio), alcohol._replace(value=ethanol / 3.6), butenes]
        solution = simulator.solve({}, wanted, scenario, base)
        assert not isinstance(solution, Failure), solution
        change = np.mean([abs(solution.read(variable) / base.read(variable) - 1) for variable in moved])
        profit = YEAR * study.definitions["economics.profit"].evaluate(solution.read)
        found.append([solution.read(study.variables[PURITY]), 100 * change, profit])
    return np.mean(found, axis=0).tolist()


def _purity_gained_at_equilibrium(study: Study) -> float:
    """In %, on the column of the thesis's section 5.7."""
    specs = {"reflux_ratio": 7, "alcohol": "716 kmol/h", "bottoms": "714 kmol/h"}
    column = steadyhand.load(study, {"flowsheet.units.column.specs": specs, "design": {}})
    design = {
        "column.sections.reactive": 18,
        "column.pressure.top": 7.5 * 101325,
        "column.reactive.catalyst": 1e3,
    }
    kinetic, equilibrium = (
        steadyhand.solve(
            replace(
                column, flowsheet=with_design(column.flowsheet, design | {"column.reactive.model": model})
            )
        ).value(PURITY)
        for model in ("kinetic", "equilibrium")
    )
    return 100 * (equilibrium / kinetic - 1)


def section() -> Section:
    study = steadyhand.load("etbe-column")
    base = steadyhand.solve(study).value
    purity, effort, profit = _scenario_means(study)
    statuses = steadyhand.evaluate(study, {"column": ["T2", "T13", "bottoms/alcohol"]}).scenarios["status"]
    return Section(
        f"{THESIS}, chapter 5, Tables 5.6 to 5.8 and section 5.9.3",
        """The column is the published integrated design, at the published reflux ratio and ethanol feed of
        each scenario. The published bottoms flow cannot be reached at a high conversion, so 1.5 mol % of
        butenes in the bottoms is specified in its place. The pressure is inferred from T2, the count of
        stages from the purity, and the basis of the prices from the profit.""",
        [
            Row(
                "T2, K", "332.8", base("column.T2"), INFERRED, "The printed 6.44 atm is read as gauge.", True
            ),
            Row(
                "T13, K", "335.6", base("column.T13"), note="Depends on that pressure too.", is_absolute=True
            ),
            Row("Bottoms flow, kmol/h", "697.86", 3.6 * base("column.bottoms.molar")),
            Row("Bottoms over ethanol feed, by mass", "2.15", base("column.bottoms/alcohol")),
            Row(
                "Mean mass fraction of ETBE",
                "0.9866",
                purity,
                CALIBRATED,
                "The butene specification sets most of it.",
            ),
            Row("Mean change of duties and reflux, %", "4.37", effort),
            Row(
                "Mean profit, USD/year",
                "2.864e8",
                profit,
                INFERRED,
                "Sells only the ETBE, of a larger bottoms flow. The published figure fits selling it all.",
            ),
            Row(
                "Purity gained if the reaction is at equilibrium, %",
                "3",
                _purity_gained_at_equilibrium(study),
                note="On the column of section 5.7. The thesis says about 3 %.",
                decimals=1,
            ),
        ],
        [
            f"""The published structure (T2, T13, bottoms over ethanol) is refused as singular in
            {(statuses == "singular").sum()} of {len(statuses)} scenarios: T2 is almost the boiling point of
            butene."""
        ],
    )
