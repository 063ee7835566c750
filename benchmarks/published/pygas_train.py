import steadyhand
from benchmarks.published.table import CALIBRATED, THESIS, Row, Section
from steadyhand.results import EvaluateResult

# Table 4.8, with the stages counted from the top.
OPTIMUM = {
    "depentanizer": ["T2", "T14", "T37"],
    "dehexanizer": ["T17", "reflux/feed"],
    "rerun": ["T19", "reflux"],
}
PRODUCTS = ("c5_cut", "c6_cut", "c7_cut", "heavy_ends")
REBOILERS = {"depentanizer": "6.217e6", "dehexanizer": "3.981e6", "rerun": "2.401e6"}


def _changes(name: str, result: EvaluateResult, base_profit: float, published: list[str]) -> list[Row]:
    means, profits = result.to_json()["solved"]["objectives"], result.values("annual_profit")["annual_profit"]
    count, total = len(profits), len(result.scenarios)
    note = f"Solved in {count} of {total} scenarios." if count < total else ""
    molar_mass, effort, temperatures, profit = published
    gain = 100 * (profits.mean() / base_profit - 1)
    return [
        Row(f"{name}: change of product molar masses, %", molar_mass, means["molar_mass"], note=note),
        Row(f"{name}: change of duties and refluxes, %", effort, means["effort"], note=note),
        Row(f"{name}: change of stage temperatures, K", temperatures, means["temperatures"], note=note),
        Row(f"{name}: signed change of profit, %", profit, gain, note=note, is_absolute=True),
    ]


def section() -> Section:
    molar_masses = {"steady": [f"{name}.molar_mass" for name in PRODUCTS]}
    study = steadyhand.load("pygas-train", {"sensor_bias": None, "objectives.molar_mass": molar_masses})
    base = steadyhand.solve(study)
    profit = base.value("annual_profit")
    optimum, installed = steadyhand.evaluate(study, OPTIMUM), steadyhand.evaluate(study)
    statuses, condenser = installed.scenarios["status"], installed.values("depentanizer.T1")
    return Section(
        f"{THESIS}, chapter 4, Tables 4.4 to 4.8",
        """The thesis gives no pressure, feed stage or temperature. The pressures, the feed's state and the
        product flows are calibrated to its duties and molar masses, and the feed's price to its profit. The
        feed stages are assumed, and they move the best stages to hold. The changes are predictions: means
        over the scenarios, with `sensor_bias: null`, for the published optimum and for the installed
        structure, which the thesis calls the base structure.""",
        [
            *(
                Row(
                    f"Reboiler duty, {unit}, kJ/h",
                    duty,
                    3.6 * base.value(f"{unit}.reboiler_duty"),
                    CALIBRATED,
                )
                for unit, duty in REBOILERS.items()
            ),
            Row(
                "Molar mass of the C6 cut, kg/kmol",
                "78.467",
                1e3 * base.value("c6_cut.molar_mass"),
                CALIBRATED,
            ),
            Row("Profit, USD/year", "6.67e6", profit, CALIBRATED),
            *_changes("Optimum", optimum, profit, ["0.450", "1.474", "0.177", "-0.041"]),
            *_changes("Installed", installed, profit, ["2.368", "0.728", "1.169", "-0.223"]),
        ],
        [
            f"""The installed structure is solved in {len(condenser)} of {len(statuses)} scenarios, so its
            means cover only those, while the published means cover all. In {(statuses == "limit").sum()} of
            the solved ones the depentanizer's condenser is too cold for cooling water, a fault that the
            thesis also reports. The published changes of quality hardly grow with the size of the
            disturbances, which suggests that they include a constant offset."""
        ],
    )
