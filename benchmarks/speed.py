"""Column solves beside `stages-thermo` in the same run, their floor, and how they scale.

python -m benchmarks.speed
"""

import tracemalloc
from typing import Any

import numpy as np

import steadyhand
from benchmarks.in_search import search_profile
from benchmarks.peers import COMPOUNDS, StagesColumn
from benchmarks.random_columns import HYDROCARBONS
from benchmarks.timing import median_ms, solved
from bridge.embedded.engine import EmbeddedEngine
from bridge.engines import open_simulator
from bridge.train import TrainSimulator
from flowsheets.scenarios import BASE, Change, Scenario
from flowsheets.study import Study
from optim.candidates import installed
from optim.evaluation import evaluate

THREE = ["benzene", "toluene", "n-nonane"]
NAPHTHA = COMPOUNDS[1:]


def column_study(names: list[str], stages: int, bar: float, scenarios: Any = "corners") -> Study:
    half = len(names) // 2
    feed = {
        "flows": dict.fromkeys(names, f"{100 / len(names)} kmol/h"),
        "pressure": f"{bar * 1.05} bar",
        "vapor_fraction": 0,
    }
    column = {
        "type": "column",
        "stages": stages,
        "pressure": {"top": f"{bar} bar", "bottom": f"{bar * 1.1} bar"},
        "feeds": {"feed": stages // 2},
        "products": {"distillate": "top", "bottoms": "bottom"},
        "specs": {"reflux_ratio": 2.5, "distillate": "40 kmol/h"},
    }
    groups = {"light": names[:half], "heavy": names[half:]}
    return steadyhand.load(
        {
            "flowsheet": {"thermo": "peng-robinson", "feeds": {"feed": feed}, "units": {"tower": column}},
            "disturbances": {
                key: {"scale": [f"feed.{n}" for n in group], "by": "5 %"} for key, group in groups.items()
            },
            "scenarios": scenarios,
            "control": {"tower": {}},
            "objectives": {"quality": {"steady": ["top.molar_mass", "bottom.molar_mass"]}},
            "search": {"enumerate": False, "generations": 15},
        }
    )


def warm_ms(study: Study, repeats: int = 200) -> float:
    """The first compound rises by 5 %. No two changes are quite the same, so no answer is remembered."""
    simulator, given = open_simulator("embedded", study.flowsheet), study.flowsheet.specifications
    base, target = simulator.solve({}, given, BASE), study.disturbances[0].targets[0]
    changes = [Scenario("", ((target, Change(1.05 + 1e-9 * repeat)),)) for repeat in range(repeats + 1)]
    return median_ms(lambda repeat: solved(simulator.solve({}, given, changes[repeat], base)), repeats)


def cold_ms(study: Study, repeats: int = 15) -> float:
    plant: Any = study.flowsheet
    engine = EmbeddedEngine(plant)
    return median_ms(
        lambda _: solved(TrainSimulator(plant, lambda _: engine).solve({}, plant.specifications, BASE)),
        repeats,
    )


def beside_stages(label: str, study: Study) -> None:
    plant: Any = study.flowsheet
    peer = StagesColumn(plant)
    ends = peer.rough_ends(plant)
    base, richer = peer.solve(ends=ends), peer.flows * [1.05, *[1] * (len(peer.flows) - 1)]
    assert base.report.converged and peer.solve(richer, base.profiles).report.converged
    apart = np.abs(steadyhand.solve(study).value("tower.temperatures") - base.profiles.t).max()
    their_warm = median_ms(lambda _: peer.solve(richer, base.profiles), 30)
    their_cold = median_ms(lambda _: peer.solve(ends=ends), 15)
    warm, cold = warm_ms(study), cold_ms(study)
    parts = sorted((search_profile(study) for _ in range(3)), key=lambda each: sum(each.values()))[1]
    searching = sum(parts.values())
    print(f"{label}: the two profiles are within {apart:.2f} K")
    print(
        f"  warm re-solve  {warm:7.3f} ms; stages-thermo {their_warm:6.1f} ms: {their_warm / warm:.1f} times"
    )
    print(
        f"  cold solve     {cold:7.3f} ms; stages-thermo {their_cold:6.1f} ms: {their_cold / cold:.1f} times"
    )
    print(f"  in a search    {searching:7.3f} ms: {their_warm / searching:.1f} times. Of that:")
    for part, milliseconds in parts.items():
        print(f"    {milliseconds:7.3f} ms  {part}")


def evaluation_cost(study: Study) -> str:
    def once(_: int) -> None:
        assert evaluate(study, open_simulator("embedded", study.flowsheet), installed(study)).score.feasible

    milliseconds = median_ms(once, 3)
    tracemalloc.start()
    once(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{milliseconds:.0f} ms, {peak / 1e6:.1f} MB"


def main() -> None:
    beside_stages("3 compounds x 30 stages", column_study(THREE, 30, 1.1))
    beside_stages("14 compounds x 46 stages", column_study(NAPHTHA, 46, 5))
    train = steadyhand.load("pygas-train")
    print(f"pygas-train, three columns: warm {warm_ms(train):.2f} ms, cold {cold_ms(train):.1f} ms")
    print("One structure from a cold start (compounds x stages x scenarios):")
    for names, stages, count in ((NAPHTHA, 46, 16), (NAPHTHA, 460, 16), (NAPHTHA, 46, 160)):
        study = column_study(names, stages, 5, {"sample": count})
        print(f"  {len(names)} x {stages} x {count}: {evaluation_cost(study)}")
    for names in (HYDROCARBONS[4:32:4], HYDROCARBONS[4:32:2], HYDROCARBONS[4:32]):
        print(f"  {len(names)} compounds, warm: {warm_ms(column_study(names, 46, 5)):.3f} ms")


if __name__ == "__main__":
    main()
