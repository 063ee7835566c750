from benchmarks.published.optimising import analysed
from benchmarks.published.table import CALIBRATED, INFERRED, Row, Section


def section() -> Section:
    analysis = analysed("reactor-separator", {"self_optimizing.candidates": ["zF", "R", "W", "yA", "xI"]})
    point, losses = analysis.optimum.point, {entry.structure.name: entry.strict for entry in analysis.ranking}
    values = point.solution.to_json()["values"]

    def loss(held: str, scenario: str) -> float | None:
        (outcome,) = (outcome for outcome in losses[held].scenarios if outcome.name == scenario)
        return outcome.loss if outcome.status == "ok" else None

    return Section(
        """M. Baldea, A. Araujo, P. Daoutidis and S. Skogestad (2008), *Dynamic considerations in the
        synthesis of self-optimizing control structures*, AIChE Journal (revised manuscript), Tables 5 and
        6""",
        """The paper gives no physical parameters, so they are calibrated to its optima (Table 5). The losses
        (Table 6) were not fitted, though those of zF support the choice of valve law. Setpoints are taken at
        the paper's nominal separator pressure, beside this model's optimum; the single losses are sensitive
        to that.""",
        [
            Row("Greatest profit, USD/min", "98.29", -point.cost, CALIBRATED),
            Row("Separator pressure Ps, Pa", "540094", values["plant.Ps"], CALIBRATED),
            Row("Recycle R, mol/min", "771.21", values["plant.R"], CALIBRATED, "The optimum is very flat."),
            Row("Compressor power W, kW", "171.96", values["plant.W"], CALIBRATED),
            Row("Mean loss, holding the valve zF, USD/min", "0.01944", losses["zF"].objective, INFERRED),
            Row(
                "Mean loss, holding R, USD/min", "0.02013", losses["R"].objective, note="The paper's choice."
            ),
            Row("Mean loss, holding W, USD/min", "0.05332", losses["W"].objective),
            Row("Loss with 20 % more feed, holding R, USD/min", "0.07558", loss("R", "D1")),
            Row("Loss with a purer product, holding R, USD/min", "0.02706", loss("R", "D5")),
            Row("Loss with 10 % less feed, holding yA, USD/min", "0.22442", loss("yA", "D2")),
            Row(
                "Loss with 10 % less feed, holding xI, USD/min",
                "0.00000",
                loss("xI", "D2"),
                note="The paper's xI does not satisfy its own steady-state balance.",
                is_absolute=True,
            ),
        ],
    )
