from typing import NamedTuple

import steadyhand
from benchmarks.published.table import INFERRED, THESIS, Row, Section
from bridge.dynamics.designer import designer_for
from bridge.simulator import Failure
from steadyhand.checks.closed_loop import simulate

WEIGHT = 1e-3


class Design(NamedTuple):
    coolant: str
    held: str
    first: float  # L
    second: float
    setpoint: float  # K
    objective: str

    @property
    def volumes(self) -> dict[str, float]:
        return {"V1": self.first, "V2": self.second, "Vc1": 50, "Vc2": 50}


DESIGNS = {  # Table 6.5, by the number of the structure
    1: Design("counter-current", "T2", 2283, 1206, 474.9, "3.9402"),
    2: Design("counter-current", "T1", 971, 782, 500, "3.8650"),
    5: Design("co-current", "T2", 2297, 1686, 470.2, "5.3060"),
    6: Design("co-current", "T1", 968, 780, 500, "3.855"),
}
# Table 6.8: the integral action, beside a gain of 500, and the error.
LOOPS = {1: ({}, "8.98e-3"), 6: ({"integral_time": "1 s"}, "2.6074e-7")}


def _squared_error(design: Design, integral_action: dict[str, str]) -> float:
    loop = {"hold": design.held, "by": "Tf", "gain": 500, "range": ["none", "none"]} | integral_action
    changes = {
        "parameters": {"coolant": design.coolant} | design.volumes,
        "dynamic_design.setpoints": {design.held: design.setpoint},
        "closed_loop.loops": [loop],
    }
    result = simulate(steadyhand.load("series-reactors", changes), {"plant": [design.held, "Qc"]})
    (subject,) = result.to_json()["subjects"]
    return sum(test["errors"][f"plant.{design.held}"]["mean_square"] for test in subject["tests"])


def section() -> Section:
    study = steadyhand.load("series-reactors", {"dynamic_design.starts": 1})
    rows, designers = [], {}
    for number, design in DESIGNS.items():
        held = [study.variables[f"plant.{name}"] for name in (design.held, "Qc")]
        free = [*study.design[1:], study.sections["dynamic_design"].setpoints[held[0]]]
        designer = designer_for(study, held, {"parameters.coolant": design.coolant}, free)
        assert not isinstance(designer, Failure), designer
        designers[number] = designer
        values = {f"parameters.{name}": volume for name, volume in design.volumes.items()}
        built = designer.at(values | {f"plant.setpoints.{design.held}": design.setpoint})
        assert not isinstance(built, Failure), built
        figure = f"Objective at the published design {number} ({design.coolant}, {design.held})"
        mark, note = (
            ("", "The printed design and objective do not belong together.")
            if number == 1
            else (INFERRED, "")
        )
        rows.append(Row(figure, design.objective, built.objective(WEIGHT), mark, note))
    five, six = (designers[number].optimise("sequential", WEIGHT) for number in (5, 6))
    assert not isinstance(five, Failure) and not isinstance(six, Failure), (five, six)
    rows += [
        Row(
            "Least objective of structure 5",
            DESIGNS[5].objective,
            five.objective(WEIGHT),
            note="The published design is not optimal.",
        ),
        Row(
            "Least objective of structure 6",
            DESIGNS[6].objective,
            six.objective(WEIGHT),
            INFERRED,
            "The thesis's choice.",
        ),
        Row("Its first reactor, L", str(DESIGNS[6].first), six.values["parameters.V1"], INFERRED),
        Row("Its second reactor, L", str(DESIGNS[6].second), six.values["parameters.V2"], INFERRED),
    ]
    for number, (action, error) in LOOPS.items():
        figure = f"Mean squared error of design {number} under {'PI' if action else 'P'} control, K²"
        rows.append(Row(figure, error, _squared_error(DESIGNS[number], action), INFERRED))
    return Section(
        f"{THESIS}, chapter 6, Tables 6.5 and 6.8",
        """The model is published in full, and no constant is calibrated. Four readings are inferred from the
        tables: volumes enter the objective in litres, effort counts from each step's own start, the coolant
        flow stays at 2 L/s, and the squared errors of the two steps are summed, with no limit on the feed
        temperature. The weight on the volumes is 0.001. Each structure here holds its temperature by the
        feed temperature.""",
        rows,
    )
