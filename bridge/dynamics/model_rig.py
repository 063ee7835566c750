"""An equation model under real loops, integrated with SUNDIALS."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import casadi
import numpy as np
from scipy import sparse

from bridge.dynamics.model_loops import LoopedModel, tuning_of
from bridge.dynamics.rig import Linear, Response
from bridge.dynamics.symbolic import numbers
from bridge.equations.quiet import QUIET_INTEGRATOR, silenced
from bridge.equations.solution import ModelSolution
from bridge.simulator import Cause, Failure, Solution
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Loop
from flowsheets.dynamics.schedule import Schedule, Spell
from flowsheets.equations.system import column
from flowsheets.measures.quantities import SECONDS
from flowsheets.scenarios import Change

_POINTS = 400  # for each step, or in all for random trains
_TOLERANCE = 1e-9


class ModelRig:
    def __init__(self) -> None:
        self._integration = lru_cache(maxsize=8)(_Integration)

    def levels(self, loops: Sequence[Loop], rest: Solution) -> list[Loop]:
        assert isinstance(rest, ModelSolution)
        model, taken = rest.model, {v.short_name for loop in loops for v in (loop.held, loop.moved)}
        return [
            Loop(model.variable(level.state), model.variable(level.input), is_level=True)
            for level in model.system.levels
            if not {level.state, level.input} & taken
        ]

    def linear(self, loops: Sequence[Loop], at: int, rest: Solution) -> Linear:
        assert isinstance(rest, ModelSolution)
        # An input that rests on a limit can still move one way.
        looped = LoopedModel([replace(loop, low=-np.inf, high=np.inf) for loop in loops], rest)
        sensor, count = casadi.SX.sym("sensor"), looped.states.numel()
        unknowns = casadi.vertcat(looped.states, looped.algebraic, sensor)
        rows = casadi.vertcat(looped.rates, looped.residuals, looped.measured[at] - sensor)
        slopes = [casadi.jacobian(rows, unknowns), casadi.jacobian(rows, looped.push)[:, at]]
        function = casadi.Function("linear", [unknowns, looped.givens, looped.tuning, looped.push], slopes)
        by_unknowns, push = map(
            numbers, function(0, rest.vector(rest.model.system.givens), tuning_of(loops), 0)
        )
        places = np.arange(len(push))
        storage = sparse.csc_array(np.diag(places < count).astype(float))
        return Linear(
            storage, sparse.csc_array(by_unknowns), push.ravel(), (places == places[-1]).astype(float)
        )

    def run(
        self, loops: Sequence[Loop], rest: Solution, test: Schedule, duration: float
    ) -> Response | Failure:
        assert isinstance(rest, ModelSolution)
        untuned = tuple(replace(loop, gain=None, integral_gain=0.0) for loop in loops)
        return self._integration(untuned, rest, test, duration).run(tuning_of(loops))


class _Integration:
    """One integrator serves every spell: its time runs from 0 to 1."""

    def __init__(self, loops: tuple[Loop, ...], rest: ModelSolution, test: Schedule, duration: float) -> None:
        self._loops, self._rest, self._test, self._duration = loops, rest, test, duration
        self._spells, looped = list(test.spells(duration)), LoopedModel(loops, rest)
        points = max(4, _POINTS // len(self._spells)) if test.trains else _POINTS
        self._shares = np.linspace(0, 1, points + 1)[1:] ** (1 if test.trains else 2)
        share, length = casadi.SX.sym("share"), casadi.SX.sym("length")
        changes, trains = (
            casadi.SX.sym("changes", looped.givens.numel(), 2),
            casadi.SX.sym("trains", len(test.trains), 2),
        )
        errors, system = looped.setpoints - looped.held, rest.model.system
        cost = [looped.readings[list(system.symbols).index("cost")]] if "cost" in system.symbols else []
        self._has_cost = bool(cost)
        rates, residuals, integrands, *shown = casadi.substitute(
            [
                *(looped.rates, looped.residuals, column([errors**2, *cost])),
                *(looped.readings, looped.held, looped.setpoints, looped.moved),
            ],
            [looped.givens, looped.push],
            [self._givens(changes, trains, share * length), casadi.SX.zeros(len(loops))],
        )
        parameters = casadi.veccat(length, changes, trains, looped.tuning)
        equations = {
            "t": share,
            "x": looped.states,
            "p": parameters,
            "ode": rates * length,
            "quad": integrands,
        }
        options = {
            "reltol": _TOLERANCE,
            "abstol": _TOLERANCE / 10,
            "max_num_steps": 50_000,
            **QUIET_INTEGRATOR,
        }
        if looped.algebraic.numel():
            equations |= {"z": looped.algebraic, "alg": residuals}
        solver = "idas" if "z" in equations else "cvodes"
        self._integrator = casadi.integrator("loops", solver, equations, 0.0, self._shares, options)
        self._shown = casadi.Function(
            "shown", [share, looped.states, looped.algebraic, parameters], shown
        ).map(points)

    def run(self, tuning: Floats) -> Response | Failure:
        rest, loops, system = self._rest, self._loops, self._rest.model.system
        at_rest = np.array([[rest.read(loop.held), rest.read(loop.moved)] for loop in loops]).reshape(-1, 2)
        tables = [
            [rest.vector(tuple(system.symbols))[:, None], at_rest[:, :1], at_rest[:, :1], at_rest[:, 1:]]
        ]
        times, states, algebraic, integrals = [np.zeros(1)], 0, 0, np.zeros(len(loops) + self._has_cost)
        for spell in self._spells:
            parameters, length = self._parameters(spell, tuning), spell.end - spell.start
            try:
                with silenced():
                    found = self._integrator(x0=states, z0=algebraic, p=parameters)
            except RuntimeError:  # how CasADi says that the integration failed
                start, end = (time / SECONDS[system.time_unit] for time in spell[:2])
                where = f"the integration broke down between {start:g} and {end:g} {system.time_unit}"
                return Failure(Cause.NOT_CONVERGED, f"{where}, as it does if the loops are unstable")
            states, algebraic = found["xf"][:, -1], found["zf"][:, -1]
            integrals += length * numbers(found["qf"])[:, -1] if len(integrals) else 0.0
            times.append(spell.start + length * self._shares)
            shown = self._shown(self._shares[None, :], found["xf"], found["zf"], parameters)
            tables.append([numbers(table).reshape(-1, len(self._shares)) for table in shown])
        readings, held, setpoints, moved = (np.hstack(parts) for parts in zip(*tables, strict=True))
        every = np.concatenate(times)
        if reason := self._why_unphysical(every, readings):
            return Failure(Cause.INFEASIBLE, reason)
        solutions = (
            ModelSolution(rest.model, (), dict(zip(system.symbols, row, strict=True)))
            for row in readings.T.tolist()
        )
        means = integrals / self._duration
        cost = float(means[-1]) if self._has_cost else None
        return Response(every, [s.read for s in solutions], held, setpoints, moved, means[: len(loops)], cost)

    def _givens(self, changes: casadi.SX, trains: casadi.SX, elapsed: casadi.SX) -> casadi.SX:
        """As `Schedule.scenario` gives them, from each given's factor and shift, and each train's way."""
        model = self._rest.model
        factors, shifts = casadi.vertsplit(changes[:, 0]), casadi.vertsplit(changes[:, 1])
        for at, (disturbance, _, lag) in enumerate(self._test.trains):
            amount = trains[at, 1] + (trains[at, 0] - trains[at, 1]) * (
                casadi.exp(-elapsed / lag) if lag else 0
            )
            for place in (model.system.givens.index(name.partition(".")[2]) for name in disturbance.targets):
                factors[place] *= 1 + amount * disturbance.is_relative
                shifts[place] += amount * (not disturbance.is_relative)
        return column(value * f + s for value, f, s in zip(model.givens(), factors, shifts, strict=True))

    def _parameters(self, spell: Spell, tuning: Floats) -> Floats:
        changes = dict(spell.scenario.changes)
        table = np.array(
            [changes.get(f"parameters.{name}", Change()) for name in self._rest.model.system.givens]
        )
        parts = ([spell.end - spell.start], table.ravel("F"), spell.amounts, spell.targets, tuning.ravel("F"))
        return np.concatenate(parts)

    def _why_unphysical(self, times: Floats, readings: Floats) -> str | None:
        system = self._rest.model.system
        for (name, symbol), values in zip(system.symbols.items(), readings, strict=True):
            outside = ~((values >= symbol.low - 1e-7) & (values <= symbol.high + 1e-7))
            if symbol.part != "input" and outside.any():
                when = f"{times[outside.argmax()] / SECONDS[system.time_unit]:.3g} {system.time_unit}"
                return f"{name} leaves the range in which the model makes sense after {when}"
        return None
