from benchmarks.published.optimising import optimised
from benchmarks.published.table import CALIBRATED, INFERRED, Row, Section
from flowsheets.naming.parser import Parser
from optim.self_optimizing.structures import singles

METHANE = "mixed.mole_fraction.methane"
BEST_SET = (METHANE, "quenched.mole_fraction.toluene")
# Table 10: each disturbance's profit less the nominal one, with its mark and note.
PROFIT_CHANGES = {
    "D1": ("5 % less toluene", "-140.7", "", "The published D1 and D2 are far from symmetric."),
    "D2": ("5 % more toluene", "209.8", "", ""),
    "D3": ("more methane in the gas", "-44.4", "", ""),
    "D4": ("higher hydrogen ratio", "-107.8", "", ""),
    "D5": (
        "higher pressure",
        "-28.7",
        INFERRED,
        "Where the pressure rises is read from its compressor power.",
    ),
    "D6": ("hotter quench", "29.1", "", ""),
    "D7": ("lower purity", "12.1", "", ""),
}


def section() -> Section:
    trial = optimised("hda")
    point, study = trial.optimum.point, trial.operation.study
    changes = {scenario.name: point.cost - minimum.point.cost for scenario, minimum in trial.minima}
    candidates = {measurement.name: measurement for measurement in trial.operation.settings.candidates}
    losses = trial.losses(singles([candidates[name] for name in BEST_SET], point, trial.optimum.active))

    def value(text: str) -> float:
        return Parser(study.variables, study.definitions).expression(text).evaluate(point.read)

    furnace = 1.8 * value("furnace.temperature") - 459.67
    return Section(
        """A. de Araújo, M. Govatsmark and S. Skogestad (2007), *Application of plantwide control to the HDA
        process. I: steady-state optimization and self-optimizing control*, Control Engineering Practice,
        1222-1237, Tables 3, 10 and 13""",
        """The paper gives no kinetics, sizes or column duties. The rate constants, the separator, the
        exchanger, the compressor and the steam are calibrated to its nominal optimum; the steam that closes
        its profit is three to four times a physical duty. The changes of profit, which are differences
        within Table 10, and the loss are predictions.""",
        [
            Row("Greatest profit, kUSD/year", "4693.4", value("profit"), CALIBRATED),
            Row(
                "Furnace outlet, °F", "1201.15", furnace, CALIBRATED, "The optimum is flat.", is_absolute=True
            ),
            Row("Mole fraction of methane after the mixer", "0.5729", value(METHANE), CALIBRATED),
            Row("Benzene product, lbmol/h", "276.41", value("product.molar_flow / 1 lbmol/h"), CALIBRATED),
            *(
                Row(
                    f"Change of profit in {name}, {what}, kUSD/year", published, changes.get(name), mark, note
                )
                for name, (what, published, mark, note) in PROFIT_CHANGES.items()
            ),
            Row(
                "Mean loss of the paper's best pair, kUSD/year",
                "15.39",
                losses.objective,
                note="Mixer methane and quench toluene. Table 13 probably holds solver noise.",
            ),
        ],
    )
