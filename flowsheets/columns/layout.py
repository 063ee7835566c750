"""A column's results as one vector, in which every variable is a ratio of two weighted sums.

That one form serves to read a variable, to make it an equation, and to differentiate it.
"""

from collections.abc import Sequence

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import Compound
from flowsheets.columns.column import Column
from flowsheets.naming.variables import Amount, Role, Variable


def amount_weights(amount: Amount, compounds: Sequence[Compound]) -> Floats:
    """What each compound's molar flow adds to `amount`: 1, kg/mol, or m3/mol of standard liquid."""
    names = amount.compound if isinstance(amount.compound, tuple) else (amount.compound,)
    weights = np.array([None in names or compound.name in names for compound in compounds], dtype=float)
    if amount.measure != "molar":
        weights *= [compound.molar_mass for compound in compounds]
    if amount.measure == "volume":
        weights /= [compound.standard_density for compound in compounds]
    return weights


class ColumnLayout:
    """Positions in the vector of outputs.

    In order: T (K), L and V (mol/s) of each stage; condenser and reboiler duty (W, both positive); for each
    port, and then each feed port, its compound flows (mol/s) and enthalpy flow (W); and the constant 1.
    """

    def __init__(self, column: Column, compounds: Sequence[Compound]) -> None:
        self.column = column
        self.compounds = compounds
        self.pressures = column.pressures()
        self.efficiencies = column.efficiencies()
        stages, width = column.stages, len(compounds) + 1
        self.temperatures = slice(0, stages)
        self.liquid = slice(stages, 2 * stages)
        self.vapor = slice(2 * stages, 3 * stages)
        self.duties = {"condenser": 3 * stages, "reboiler": 3 * stages + 1}
        ports = (*column.ports, *column.feed_ports)
        starts = {port: 3 * stages + 2 + index * width for index, port in enumerate(ports)}
        self.ports = {port: slice(start, start + width) for port, start in starts.items()}
        self.flows = {port: slice(start, start + width - 1) for port, start in starts.items()}
        self.size = 3 * stages + 2 + len(starts) * width + 1
        taps = [column.tap(port) for port in column.ports[:-1]]
        self.port_stages = np.array([stage - 1 for stage, _ in taps], dtype=np.int64)
        self.port_is_vapor = np.array([is_vapor for _, is_vapor in taps])
        self._feed_stages = np.zeros((stages, len(column.feeds)))
        for index, (_, stage) in enumerate(column.feeds):
            self._feed_stages[stage - 1, index] = 1.0
        self._weights: dict[Variable, Floats] = {}

    def on_stages(self, inlets: Floats) -> Floats:
        """From a row for each feed, a row for each stage."""
        return self._feed_stages.dot(inlets)

    def gradient(self, variable: Variable, outputs: Floats) -> Floats:
        """d(variable) / d(outputs)."""
        weights = self.weights(variable)
        above, below = weights.dot(outputs)
        return (weights[0] - above / below * weights[1]) / below

    def weights(self, variable: Variable) -> Floats:
        """Two rows, such that the variable is (row 0 @ outputs) / (row 1 @ outputs)."""
        weights = self._weights.get(variable)
        if weights is None:
            weights = self._weights[variable] = self._work_out(variable)
        return weights

    def read(self, variable: Variable, outputs: Floats) -> float | Floats:
        """The variable's SI value; not a number where it is a share of nothing."""
        if variable.role is Role.PROFILE:
            return outputs[self.temperatures]
        above, below = self.weights(variable).dot(outputs).tolist()
        return above / below if below else np.nan

    def slope(self, variable: Variable, outputs: Floats, change: Floats) -> float | Floats:
        """The variable's first-order change, for this change of the outputs."""
        if variable.role is Role.PROFILE:
            return change[self.temperatures]
        weights = self.weights(variable)
        (above, below), (rise, fall) = weights.dot(outputs).tolist(), weights.dot(change).tolist()
        return (rise - above / below * fall) / below if below else np.nan

    def first_dependent(self, variables: Sequence[Variable]) -> Variable | None:
        """The first variable that the ones before it and the material balance already fix.

        The test is the rank of their gradients at an arbitrary point, within the balance.
        """
        point = np.random.default_rng(0).uniform(1.0, 2.0, self.size)
        point[-1] = 1.0
        bottoms, feed = self.flows["bottoms"], self.flows["feed"]
        others = [self.flows[product.port] for product in self.column.products if product.port != "bottoms"]
        point[feed] = point[bottoms] + sum(point[flows] for flows in others)
        for nu in (np.array(reaction.stoichiometry) for reaction in self.column.reactions):
            point[feed] -= nu / (np.abs(nu).max() * len(self.column.reactions)) * point[0] / 2
        shares = point[feed.stop + 1 : -1].reshape(-1, len(self.compounds) + 1)[:, :-1]
        shares *= point[feed] / shares.sum(axis=0).clip(1.0)
        rows = []
        for variable in variables:
            above, below = self.weights(variable)
            gradient = above / (above @ point) - below / (below @ point)
            for flows in others:
                gradient[flows] -= gradient[bottoms]
            # Each reaction and each manipulated feed is one more way in which the bottoms can change.
            ways = [gradient[bottoms] @ reaction.stoichiometry for reaction in self.column.reactions]
            for flows in (self.flows[port] for port in self.column.manipulated_feeds):
                ways.append((gradient[flows] + gradient[feed] + gradient[bottoms]) @ point[flows])
            gradient[bottoms] = gradient[feed.start :] = 0.0
            rows.append(np.append(gradient, ways))
            if np.linalg.matrix_rank(np.array(rows), tol=1e-10) < len(rows):
                return variable
        return None

    def _work_out(self, variable: Variable) -> Floats:
        weights = np.zeros((2, self.size))
        weights[1, -1] = variable.denominator is None
        if variable.terms:
            weights[0] = sum(weight * self.weights(term)[0] for term, weight in variable.terms)
            weights[1] = self.weights(variable.terms[0][0])[1]
        elif variable.role is Role.AMOUNT:
            for row, amount in enumerate((variable.numerator, variable.denominator)):
                if amount and amount.port == "consumed":
                    weights[row, self.flows["feed"]] = fed = amount_weights(amount, self.compounds)
                    for product in self.column.products:
                        weights[row, self.flows[product.port]] = -fed
                elif amount:
                    weights[row, self.flows[amount.port]] = amount_weights(amount, self.compounds)
        elif variable.role is Role.STAGES:
            weights[0, -1] = self.column.catalyst if variable.port == "catalyst" else self.column.stages
        elif variable.role is Role.DUTY:
            weights[0, self.duties[str(variable.port)]] = 1.0
        else:
            index = (variable.stage or self.column.tap(str(variable.port))[0]) - 1
            if variable.role is Role.PRESSURE:
                weights[0, -1] = self.pressures[index]
            else:
                weights[0, self.temperatures][index] = 1.0
        return weights
