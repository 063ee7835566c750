"""First guesses at a column's flows, from any specifications.

Each product is taken as a blurred slice of the feed in order of volatility, with constant molar overflow.
Many such columns are scored against the specifications, and the sample is narrowed round the best.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from bridge.embedded.descent import misses_of
from bridge.embedded.flash import flash
from bridge.embedded.mixture import Mixture
from bridge.embedded.stages import HEAT_SCALE, Equations
from flowsheets.arrays import Flags, Floats, Integers
from flowsheets.chemistry.compounds import GRID
from flowsheets.columns.layout import ColumnLayout

_SAMPLES, _ROUNDS, _KEPT = 96, 4, 12
_PRIOR_WEIGHT = 0.02
_COARSE = slice(0, None, 3)  # of the temperature grid
# Further guesses, should the best lead nowhere: how much of it is kept, ln of a factor on the reflux, and a
# spread in the cuts.
_ALTERNATIVES = ((1, 0, 0), (0, 0.5, 0), (1, 1, 0.4), (0.5, -0.7, 1), (0, 1.5, 1), (0, -1.5, 1), (0, 0, 2))
_SCATTERED_REFLUX = (-2.0, 2.0)  # ln of the excess
_SCATTERED_VENT = (3e-3, 0.3)  # of the feed, beside a liquid distillate


class Shortcut(NamedTuple):
    outputs: Floats  # rough, in the order of `ColumnLayout`
    equations: Equations  # its molar reflux and product flows, which a column can nearly always meet


def shortcuts(mixture: Mixture, layout: ColumnLayout, feed: Floats, wanted: Equations) -> Iterator[Shortcut]:
    model = _Slices(mixture, layout, feed)
    size = len(layout.column.products) + 1
    # A fixed sample: the guess must not differ from call to call.
    noise = np.random.RandomState(0).standard_normal((_ROUNDS, _SAMPLES, size))
    best = _fit(model, wanted, np.zeros(size), noise)
    for (kept_share, more_reflux, width), draw in zip(_ALTERNATIVES, noise[0], strict=False):
        yield from _shortcut_at(model, kept_share * best + np.array([more_reflux, 0.0, *(width * draw[2:])]))


def scattered_shortcuts(
    mixture: Mixture, layout: ColumnLayout, feed: Floats, pulls: Sequence[Equations], count: int
) -> Iterator[Shortcut]:
    """Guesses spread over the reflux and the cuts, each then drawn towards one of `pulls` in turn."""
    model, draw = _Slices(mixture, layout, feed), np.random.RandomState(0)
    size = len(layout.column.products) + 1
    for spot, pull in zip(_even_spread(count, size - 1), cycle(pulls)):
        point = model.point_at(spot)
        if len(pull.above):
            point = _fit(model, pull, point, draw.standard_normal((_ROUNDS, _SAMPLES, size)))
        yield from _shortcut_at(model, point)


def _even_spread(count: int, size: int) -> Floats:
    """Points in the unit cube that are evenly spread however few are taken: multiples of irrational steps."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (size + 1))
    steps = np.array([root**-power for power in range(1, size + 1)])
    return (0.5 + np.outer(np.arange(1, count + 1), steps)) % 1


def _fit(model: "_Slices", wanted: Equations, prior: Floats, noise: Floats) -> Floats:
    """The point that best meets `wanted`, and is otherwise near `prior`."""
    best, spread = prior, np.full(len(prior), 2.0)
    with np.errstate(all="ignore"):
        for draws in noise:
            points = np.vstack([best, best + spread * draws])
            misses = misses_of(wanted, model.outputs(points))
            scores = np.abs(misses).sum(axis=1) + _PRIOR_WEIGHT * ((points - prior) ** 2).sum(axis=1)
            kept = points[np.argsort(np.nan_to_num(scores, nan=np.inf), kind="stable")[:_KEPT]]
            best, spread = kept[0], np.sqrt(((kept - kept[0]) ** 2).mean(axis=0))
    return best


def _shortcut_at(model: "_Slices", point: Floats) -> Iterator[Shortcut]:
    """Nothing, if a flow would be negative there."""
    with np.errstate(all="ignore"):
        outputs = model.outputs(point[None])[0]
    if np.isfinite(outputs).all():
        yield Shortcut(outputs, _flow_equations(model.layout, outputs))


def _flow_equations(layout: ColumnLayout, outputs: Floats) -> Equations:
    ports = [port for port in layout.column.ports if port not in ("bottoms", "boilup", "feed")]
    above, below = np.zeros((2, len(ports), layout.size))
    for k, port in enumerate(ports):
        above[k, layout.flows[port]], below[k, -1] = 1.0, outputs[layout.flows[port]].sum()
    return Equations(above, below, np.ones(len(ports), dtype=bool))


class _Slices:
    """A point is: ln of the reflux above its least, the blur, and each product's ln(flow / bottoms)."""

    def __init__(self, mixture: Mixture, layout: ColumnLayout, feed: Floats) -> None:
        self.layout, self.feed = layout, feed[:, :-1].sum(axis=0)
        self.fed = feed[:, :-1].sum(axis=1)
        self.ln_pressures = np.array([compound.ln_vapor_pressure[_COARSE] for compound in layout.compounds])
        boiling = np.argmax(self.ln_pressures > math.log(layout.pressures.mean()), axis=1)
        order = np.lexsort((-self.ln_pressures[np.arange(len(boiling)), boiling], boiling))
        self.upper = np.empty(len(order))
        self.upper[order] = np.cumsum(self.feed[order])
        heats = [c.heat_of_vaporization[_COARSE][at] for c, at in zip(layout.compounds, boiling, strict=True)]
        self.latent_heat = max(self.feed @ heats / self.feed.sum(), HEAT_SCALE / 10)
        products = len(layout.column.products)
        self.top_down = np.lexsort((~layout.port_is_vapor[:products], layout.port_stages[:products]))
        self.fed_liquid = np.zeros(len(feed))
        for j in np.flatnonzero(self.fed):
            half = flash(mixture, feed[j, :-1] / self.fed[j], layout.pressures[j], math.nan, 0.5)[2]
            liquid = 0.5 + (half - feed[j, -1] / self.fed[j]) / self.latent_heat
            self.fed_liquid[j] = self.fed[j] * np.clip(np.nan_to_num(liquid, nan=1.0), 0.0, 1.0)

    def point_at(self, spot: Floats) -> Floats:
        """From the unit cube: the reflux, then the cuts. Scarce compounds get more than their share."""
        products = self.layout.column.products
        edges = np.append(0.0, np.sort(self.upper)) / self.feed.sum()
        chances = (edges + np.linspace(0, 1, len(edges))) / 2
        ports = [product.port for product in products]
        has_small_vent = "vent" in ports and "distillate" in ports
        cuts = np.sort(np.interp(spot[1 + has_small_vent :], chances, edges))
        if has_small_vent:
            vent = math.exp(np.interp(spot[1], (0, 1), np.log(_SCATTERED_VENT)))
            cuts = np.append(vent, vent + (1 - vent) * cuts)
        rates = np.empty(len(products))
        rates[self.top_down] = np.diff(cuts, prepend=0.0, append=1.0).clip(1e-4)
        return np.array([np.interp(spot[0], (0, 1), _SCATTERED_REFLUX), 0.0, *np.log(rates[:-1] / rates[-1])])

    def outputs(self, points: Floats) -> Floats:
        layout, total = self.layout, self.feed.sum()
        products = len(layout.column.products)
        stages, is_vapor = layout.port_stages[:products], layout.port_is_vapor[:products]
        shares = np.exp(np.column_stack([points[:, 2:].clip(-14, 14), np.zeros(len(points))]))
        rates = total * shares / shares.sum(axis=1, keepdims=True)
        blur = 1 / (1 + np.exp(4 - 2 * points[:, 1:2]))
        outputs, cut, anchors = np.zeros((len(points), layout.size)), np.zeros((len(points), 1)), {}
        for index in self.top_down:
            rate, port = rates[:, index : index + 1], layout.column.products[index].port
            overlap = np.minimum(cut + rate, self.upper) - np.maximum(cut, self.upper - self.feed)
            flows = (1 - blur) * overlap.clip(0) + blur * rate * self.feed / total
            outputs[:, layout.flows[port]], cut = flows, cut + rate
            sharp = overlap.clip(0) / rate
            anchors[stages[index]] = self._saturation(sharp, layout.pressures[stages[index]], is_vapor[index])
        count = layout.column.stages
        weights = [np.interp(np.arange(count), list(anchors), row) for row in np.eye(len(anchors))]
        outputs[:, layout.temperatures] = np.column_stack(list(anchors.values())) @ np.array(weights)
        liquid, vapor = self._overflow(rates, stages, is_vapor, np.exp(points[:, 0].clip(-8, 8)))
        outputs[:, layout.liquid], outputs[:, layout.vapor] = liquid, vapor
        top = layout.flows["distillate" if "distillate" in layout.flows else "vent"]
        for port, like, rate in (
            ("reflux", top, liquid[:, :1]),
            ("boilup", layout.flows["bottoms"], vapor[:, -1:]),
        ):
            if port in layout.flows:
                like_port = (
                    np.broadcast_to(self.feed, (len(points), len(self.feed)))
                    if like == layout.flows.get("vent")
                    else outputs[:, like]
                )
                outputs[:, layout.flows[port]] = rate * like_port / like_port.sum(axis=1, keepdims=True)
        outputs[:, layout.duties["condenser"]] = self.latent_heat * vapor[:, 1]
        outputs[:, layout.duties["reboiler"]] = self.latent_heat * vapor[:, -1]
        outputs[:, layout.flows["feed"]], outputs[:, -1] = self.feed, 1.0
        outputs[np.minimum(liquid.min(axis=1), vapor.min(axis=1)) <= 0] = np.nan
        return outputs

    def _overflow(
        self, rates: Floats, stages: Integers, is_vapor: Flags, excess: Floats
    ) -> tuple[Floats, Floats]:
        """L and V, with `excess` times a usual reflux on top of the least that keeps all positive."""
        column = self.layout.column
        on_stage = np.eye(column.stages)[stages]
        gained = self.fed_liquid - (rates * ~is_vapor) @ on_stage
        if column.condenser != "none":
            gained[:, 0] = 0.0
        liquid = np.cumsum(gained[:, :-1], axis=1)
        vapor = liquid + np.cumsum(rates @ on_stage - self.fed, axis=1)[:, :-1]
        if column.condenser != "none":
            least = -np.minimum(liquid.min(axis=1), vapor.min(axis=1))
            reflux = (least + excess * (1.5 * rates[:, :-1].sum(axis=1) + 0.3 * self.feed.sum()))[:, None]
            liquid, vapor = liquid + reflux, vapor + reflux
        top = liquid[:, 0] if column.condenser == "total" else rates[:, 0]
        return np.column_stack([liquid, rates[:, -1]]), np.column_stack([top, vapor])

    def _saturation(self, fractions: Floats, pressure: float, is_vapor: bool) -> Floats:
        """A vapour's dew point. For a liquid, where its mean ln K is 0, which dissolved gas cannot upset."""
        ln_k = self.ln_pressures - math.log(pressure)
        excess = -np.log(fractions @ np.exp(-ln_k.clip(-200))) if is_vapor else fractions @ ln_k
        rows, after = np.arange(len(excess)), np.argmax(excess > 0, axis=1).clip(1)
        low, high = excess[rows, after - 1], excess[rows, after]
        grid = GRID[_COARSE]
        return grid[after] - (grid[1] - grid[0]) * (high / (high - low)).clip(0, 1)
