from benchmarks.published.optimising import analysed
from benchmarks.published.table import INFERRED, Row, Section

# Table 5: each static mean less that of gradient control.
ABOVE_GRADIENT = {"T201-T200": "0.02", "F200/F1": "0.03", "F200": "1.28", "T201": "2.62", "P2": "22.77"}
DRIFTS = {"F200/F1": "0.0124", "P2": "1.1324"}  # Table 2, column F1


def section() -> Section:
    analysis = analysed("evaporator", {"self_optimizing.candidates": list(ABOVE_GRADIENT)})
    point, entries = analysis.optimum.point, {entry.structure.name: entry for entry in analysis.ranking}
    values = point.solution.to_json()["values"]
    least = analysis.gradient.objective if analysis.gradient else None
    assert least is not None
    above = {
        name: e.strict.objective - least for name, e in entries.items() if e.strict.objective is not None
    }
    drifts = {name: e.screening.per_disturbance[0] for name, e in entries.items() if e.screening}
    return Section(
        "Y. Cao (2005), *Direct and indirect gradient control for static optimisation*, Tables 1, 2 and 5",
        f"""The model is published in full, and nothing is calibrated. The extra costs are differences
        between the means of Table 5, which are over 1000 random disturbances that are not published. Here
        they are over the case's own {len(analysis.trial.minima)}. What gives way at a limit is inferred from
        them.""",
        [
            Row("Least cost, USD/h", "6178.2", point.cost),
            Row("Cooling water F200, kg/min", "230.54", values["plant.F200"]),
            Row("Pressure P2, kPa", "56.42", values["plant.P2"]),
            Row("Steam F100, kg/min", "10.02", values["plant.F100"]),
            Row(
                "Circulation F3, kg/min",
                "23.05",
                values["plant.F3"],
                note="A misprint: 23.05 is the value of F200/F1.",
            ),
            *(
                Row(
                    f"Gradient's drift with the feed, holding {name}",
                    drift,
                    drifts.get(name),
                )
                for name, drift in DRIFTS.items()
            ),
            *(
                Row(
                    f"Cost above gradient control, holding {name}, USD/h",
                    cost,
                    above.get(name),
                    INFERRED,
                    is_absolute=True,
                )
                for name, cost in ABOVE_GRADIENT.items()
            ),
        ],
    )
