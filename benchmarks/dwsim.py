"""Figures for docs/dwsim.md. Needs DWSIM. Run from the checkout: python -m benchmarks.dwsim PART

speed       an interior temperature held by the plug-in, against an outer loop round Wang-Henke
agreement   the train under its published optimum, against the embedded engine
reactive    the ETBE column, against the embedded engine with each of DWSIM's conventions
candidates  every kind of candidate held on DWSIM files that have one column: candidates FILE...
embedded    the embedded engine against Wang-Henke on such files, warm, with 5 % more feed: embedded FILE...
"""

import sys
import time
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

import steadyhand
from benchmarks.timing import median_ms, solved
from bridge.dwsim import outer_loop
from bridge.dwsim.engine import simulator_for
from bridge.dwsim.task import PLUG_IN, WANG_HENKE, Task
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Change, Scenario

BTX = {
    "flowsheet": {
        "thermo": "peng-robinson",
        "components": ["benzene", "toluene", "p-xylene"],
        "feeds": {
            "aromatics": {
                "flows": {"benzene": "3000 kg/h", "toluene": "3000 kg/h", "p-xylene": "4000 kg/h"},
                "pressure": "1.5 bar",
                "vapor_fraction": 0,
            }
        },
        "units": {
            "splitter": {
                "type": "column",
                "stages": 30,
                "condenser": "total",
                "pressure": {"top": "1.1 bar", "bottom": "1.3 bar"},
                "feeds": {"aromatics": 15},
                "products": {"distillate": "benzene_cut", "bottoms": "heavies"},
                "specs": {"reflux_ratio": 2.5, "distillate": "2990 kg/h"},
            }
        },
    },
    "disturbances": {
        "light": {"scale": ["aromatics.benzene"], "by": "10 %"},
        "heavy": {"scale": ["aromatics.toluene", "aromatics.p-xylene"], "by": "10 %"},
    },
}
PUBLISHED_OPTIMUM = {
    "depentanizer": ["T2", "T14", "T37"],
    "dehexanizer": ["T17", "reflux/feed"],
    "rerun": ["T19", "reflux"],
}


def speed():
    study = steadyhand.load(BTX)
    held, moved = (
        [study.variables[f"splitter.{name}"] for name in names]
        for names in (("T9", "reflux/feed"), ("reflux_ratio", "bottoms/feed.molar"))
    )
    with closing(simulator_for(study.flowsheet)) as simulator:
        base = simulator.solve({}, study.flowsheet.specifications, BASE)
        wanted = tuple(Specification(variable, base.read(variable)) for variable in held)
        sizes, solves = np.array([base.read(variable) for variable in moved]), 0

        def native(scenario, inputs, point):
            nonlocal solves
            solves += 1
            given = tuple(map(Specification, moved, (inputs * sizes).tolist()))
            found = simulator.calculate(Task({}, given, scenario, {"splitter": WANG_HENKE}, point.snapshot))
            if isinstance(found, Failure):
                return found
            return outer_loop.Trial(
                inputs, np.array([found.read(v) / value - 1 for v, value in wanted]), found
            )

        # Neither side pays for .NET's first compiling.
        simulator.solve({}, wanted, Scenario("warm-up", (("aromatics.benzene", Change(1.01)),)), base)
        native(BASE, np.ones(2), base)
        for scenario in study.scenarios[1:3]:  # the other two only scale the feed
            started, solves = time.perf_counter(), 0
            plugged = simulator.solve({}, wanted, scenario, base)
            between = time.perf_counter()
            solve = partial(native, scenario)

            # The loop starts from the plant's new flows at the old ratios, and from the base case's profile.
            first = solve(np.ones(2), base)
            looped = outer_loop.converge(solve, first, outer_loop.gains_at(solve, first))
            ours, theirs = between - started, time.perf_counter() - between
            profile = study.variables["splitter.temperatures"]
            outcome = (
                f"gave up ({looped})"
                if isinstance(looped, Failure)
                else f"profiles within {np.abs(looped.read(profile) - plugged.read(profile)).max():.4f} K"
            )
            print(
                f"{scenario.name}: plug-in {ours:.3f} s; outer loop {theirs:.1f} s in {solves} solves; "
                f"ratio {theirs / ours:.0f}; {outcome}"
            )


def agreement():
    for source, hold in ((BTX, {"splitter": ["T9", "reflux/feed"]}), ("pygas-train", PUBLISHED_OPTIMUM)):
        started = time.perf_counter()
        theirs = steadyhand.evaluate(steadyhand.load(source, {"engine": "dwsim"}), hold).to_json()
        seconds, ours = time.perf_counter() - started, steadyhand.evaluate(source, hold).to_json()
        pairs = [
            pair for pair in zip(theirs["scenarios"], ours["scenarios"], strict=True) if pair[0]["converged"]
        ]
        drift = max(
            abs(one["columns"][unit]["T"][int(name[1:]) - 1] - theirs["setpoints"][f"{unit}.{name}"])
            for one, _ in pairs
            for unit, names in hold.items()
            for name in names
            if name.startswith("T")
        )
        duty = max(
            abs(one["columns"][unit][key] / other["columns"][unit][key] - 1)
            for one, other in pairs
            for unit in hold
            for key in ("condenser_duty", "reboiler_duty")
        )
        print(
            f"{', '.join(hold)}: {len(pairs)} of {len(ours['scenarios'])} scenarios in {seconds:.0f} s; held "
            f"temperatures within {drift:.1e} K; duties within {duty:.2%} of the embedded engine"
        )


def reactive():
    study = steadyhand.load("etbe-column")
    profile, purity = (study.variables[name] for name in ("column.temperatures", "ether.mass_fraction.ETBE"))
    cases = {
        "as bundled": {},
        "ideal vapour": {"vapor": "ideal"},
        "ideal vapour, no Poynting factor": {"vapor": "ideal", "poynting": False},
    }
    plants = {
        label: replace(study.flowsheet, properties=replace(study.flowsheet.properties, **options))
        for label, options in cases.items()
    }
    pairs = {label: (plant, plant) for label, plant in plants.items()}
    mimic = replace(study.flowsheet.properties, vapor="ideal", as_dwsim=True, flow_work=True)
    pairs["DWSIM's conventions"] = (study.flowsheet, replace(study.flowsheet, properties=mimic))
    for label, (for_dwsim, for_us) in pairs.items():
        with closing(simulator_for(for_dwsim)) as simulator:
            theirs = simulator.solve({}, for_dwsim.specifications, BASE)
        ours = open_simulator("embedded", for_us).solve({}, for_us.specifications, BASE)
        gaps = np.abs(theirs.read(profile) - ours.read(profile))
        print(
            f"{label}: within {gaps.max():.2f} K (stage {gaps.argmax() + 1}); ETBE "
            f"{theirs.read(purity):.2%} in DWSIM, {ours.read(purity):.2%} embedded"
        )


def candidates(*paths):
    for path in paths:
        study = steadyhand.load(path, {"engine": "dwsim"})
        plant, variables = study.flowsheet, study.variables
        ((name, column),) = plant.columns.items()
        more = Scenario(
            "more",
            tuple((target, Change(1.01)) for target in plant.inputs()[column.feeds[0][0]].targets[::2]),
        )
        with closing(simulator_for(plant)) as simulator:
            native, plugged = (
                simulator.calculate(Task({}, plant.specifications, BASE, {name: solver}))
                for solver in (WANG_HENKE, PLUG_IN)
            )
            profile = variables[f"{name}.temperatures"]
            gap = np.abs(native.read(profile) - plugged.read(profile)).max()
            kinds, failed, worst = list(_kinds(plant, column, plugged)), [], 0.0
            for kind in kinds:
                variable = variables[kind]
                # It takes the place of the first specification that leaves the set regular.
                for at in reversed(range(len(plant.specifications))):
                    held = [spec.variable for spec in plant.specifications]
                    held[at] = variable
                    if len(set(held)) < len(held) or plant.first_dependent(name, held):
                        continue
                    wanted = tuple(Specification(v, plugged.read(v)) for v in held)
                    found = simulator.solve({}, wanted, more, plugged)
                    if not isinstance(found, Failure):
                        worst = max(worst, abs(found.read(variable) / plugged.read(variable) - 1))
                        break
                else:
                    failed.append(kind)
        print(
            f"{path}: plug-in within {gap:.1e} K of Wang-Henke; {len(kinds) - len(failed)} of {len(kinds)} "
            f"kinds held, within {worst:.1e}; not held: {failed or 'none'}"
        )


def embedded(*paths):
    for path in paths:
        quick, slow = _warm_ms(steadyhand.load(path).flowsheet)
        print(f"{path}: embedded {quick:.2f} ms; Wang-Henke {slow / 1e3:.2f} s; ratio {slow / quick:.0f}")


def _warm_ms(plant, repeats=7):
    (name,), given = plant.columns, plant.specifications
    targets = plant.inputs()[next(iter(plant.feeds))].targets
    # Each differs a little, so that no cache can answer it.
    more = [
        Scenario("more", tuple((t, Change(1.05 + 1e-4 * k)) for t in targets)) for k in range(repeats + 1)
    ]
    ours, native = open_simulator("embedded", plant), {name: WANG_HENKE}
    with closing(simulator_for(plant)) as theirs:
        base, start = ours.solve({}, given, BASE), theirs.calculate(Task({}, given, BASE, native)).snapshot
        return (
            median_ms(lambda k: solved(ours.solve({}, given, more[k], base)), repeats),
            median_ms(lambda k: solved(theirs.calculate(Task({}, given, more[k], native, start))), repeats),
        )


def _kinds(plant, column, base):
    stages = (1, column.stages // 4, 3 * column.stages // 4, column.stages)
    ports = [port for port in column.ports if port != "feed"]
    own = [*(f"T{stage}" for stage in stages), *ports, *(f"{port}/feed" for port in ports)]
    own += ["reflux/distillate", "reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty"]
    yield from (f"{column.name}.{name}" for name in own)
    stream = column.products[-1].stream
    recovered = base.flows(stream)[:-1] / base.flows(column.feeds[0][0])[:-1]
    key = plant.compound_names[np.abs(recovered - 0.5).argmin()]
    yield from (
        f"{stream}.{name}.{key}" for name in ("mole_fraction", "mass_fraction", "molar_flow", "recovery")
    )
    yield f"{stream}.molar_mass"


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["speed"]
    {each.__name__: each for each in (speed, agreement, reactive, candidates, embedded)}[part](*arguments)
