"""The parts of a train of columns that a design may set, or a disturbance move."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from flowsheets.chemistry.reactions import ZONE_MODELS, Zone
from flowsheets.chemistry.thermo_models import THERMO_MODELS
from flowsheets.columns.column import Column, zone_key
from flowsheets.design import Setting
from flowsheets.feed import STATE_KINDS, Feed
from flowsheets.flowsheet import Input
from flowsheets.measures.quantities import Kind

if TYPE_CHECKING:
    from flowsheets.columns.plant import Plant


def plant_inputs(plant: Plant) -> dict[str, Input]:
    """Each feed as a whole, each of its groups and compounds, and the two numbers that give its state."""
    found = {}
    for feed in plant.feeds.values():
        targets = tuple(f"{feed.name}.{name}" for name in plant.compound_names)
        found[feed.name] = Input(targets, Kind.MOLAR_FLOW, feed.flows)
        for group, members in feed.groups:
            flows = tuple(feed.flows[index] for index in members)
            found[f"{feed.name}.{group}"] = Input(tuple(targets[i] for i in members), Kind.MOLAR_FLOW, flows)
        for target, flow in zip(targets, feed.flows, strict=True):
            found[target] = Input((target,), Kind.MOLAR_FLOW, (flow,))
        for key, kind in STATE_KINDS.items():
            if getattr(feed, key) is not None:
                found[f"{feed.name}.{key}"] = Input((f"{feed.name}.{key}",), kind, (getattr(feed, key),))
    return found


def plant_settings(plant: Plant) -> dict[str, Setting]:
    """Everything that a design can set, named by its keys in the study file."""
    found = {"thermo": Setting(plant.thermo, None, lambda p, model: replace(p, thermo=model), THERMO_MODELS)}
    for feed in plant.feeds.values():
        found |= _feed_settings(plant, feed)
    for column in plant.columns.values():
        found |= _column_settings(column)
    return found


def _feed_settings(plant: Plant, feed: Feed) -> dict[str, Setting]:
    def set_state(key: str, plant: Plant, value: Any) -> Plant:
        return plant.with_feed(replace(plant.feeds[feed.name], **{key: value}))

    def set_flow(index: int, per_mole: float, plant: Plant, value: float) -> Plant:
        flows = plant.feeds[feed.name].flows
        return set_state("flows", plant, (*flows[:index], value / per_mole, *flows[index + 1 :]))

    found = {
        f"{feed.name}.{key}": Setting(getattr(feed, key), kind, partial(set_state, key))
        for key, kind in STATE_KINDS.items()
        if getattr(feed, key) is not None
    }
    for index, compound in enumerate(plant.compounds):
        for key, kind, per_mole in (
            ("molar_flow", Kind.MOLAR_FLOW, 1.0),
            ("mass_flow", Kind.MASS_FLOW, compound.molar_mass),
        ):
            setting = Setting(feed.flows[index] * per_mole, kind, partial(set_flow, index, per_mole))
            found[f"{feed.name}.{key}.{compound.name}"] = setting
    return found


def _column_settings(column: Column) -> dict[str, Setting]:
    def set_field(key: str, plant: Plant, value: Any) -> Plant:
        return plant.with_column(replace(plant.columns[column.name], **{key: value}))

    def set_item(key: str, index: int, rebuild: Callable[[Any, Any], Any], plant: Plant, value: Any) -> Plant:
        items = getattr(plant.columns[column.name], key)
        return set_field(key, plant, (*items[:index], rebuild(items[index], value), *items[index + 1 :]))

    fields = {
        "efficiency": ("efficiency", Kind.FRACTION),
        "pressure.top": ("top_pressure", Kind.PRESSURE),
        "pressure.bottom": ("bottom_pressure", Kind.PRESSURE),
    }
    found = {"stages": Setting(column.stages, Kind.NUMBER, partial(_set_stages, column.name))}
    found |= {
        name: Setting(getattr(column, key), kind, partial(set_field, key))
        for name, (key, kind) in fields.items()
        if getattr(column, key) is not None
    }
    for index, (stream, stage) in enumerate(column.feeds):
        move_feed = partial(set_item, "feeds", index, lambda feed, stage: (feed[0], stage))
        found[f"feeds.{stream}"] = Setting(stage, Kind.NUMBER, move_feed)
    for index, product in enumerate(column.products):
        if product.stage is not None:
            move_draw = partial(set_item, "products", index, lambda draw, stage: draw._replace(stage=stage))
            found[f"products.{product.port}.stage"] = Setting(product.stage, Kind.NUMBER, move_draw)
    for index, zone in enumerate(column.zones):
        can_settle = all(reaction.equilibrium for reaction in zone.reactions)
        for key, measured, words in (
            ("catalyst", Kind.MASS, ()),
            ("holdup", Kind.VOLUME, ()),
            ("model", None, (zone.model,) if not zone.has_sizes else ZONE_MODELS[: 1 + can_settle]),
        ):
            change = partial(set_item, "zones", index, partial(_changed_zone, key))
            found[f"{zone_key(index)}.{key}"] = Setting(getattr(zone, key), measured, change, words)
    for section, size in column.sections.items() if len(column.zones) == 1 else ():
        found[f"sections.{section}"] = Setting(size, Kind.NUMBER, partial(_resize, column.name, section))
    for index, (variable, value) in enumerate(column.specifications):
        retarget = partial(set_item, "specifications", index, lambda spec, value: spec._replace(value=value))
        found[f"specs.{variable.short_name}"] = Setting(value, variable.kind, retarget)
    return {f"{column.name}.{name}": setting for name, setting in found.items()}


def _set_stages(unit: str, plant: Plant, count: int) -> Plant:
    """A feed to the last stage, such as an absorber's gas, stays on the last stage."""
    column = plant.columns[unit]
    feeds = tuple((stream, count if stage == column.stages else stage) for stream, stage in column.feeds)
    return plant.with_column(replace(column, stages=count, feeds=feeds))


def _changed_zone(key: str, zone: Zone, value: Any) -> Zone:
    return zone._replace(**{key: value})


def _resize(unit: str, section: str, plant: Plant, size: int) -> Plant:
    column = plant.columns[unit]
    return plant.with_column(column.with_sections(**column.sections | {section: size}))
