"""A first study of a DWSIM file's columns, for the user to edit."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from bridge.studies import restore_study
from flowsheets.chemistry.compounds import GRID
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.measures.quantities import show
from flowsheets.naming.variables import Specification
from flowsheets.study import Study
from steadyhand.starter.yaml_text import comment, listing, quoted

_NEARLY_PURE = 0.99
_MAIN_SHARE = 0.5  # a product with no compound above this is judged by its molar mass
_TRACE = 1e-6
_USUAL_TEMPERATURE = 350.0  # K, at which compounds are put in order of volatility


def first_study(bare: Study, overrides: Sequence[str]) -> tuple[str, Study]:
    """The text of a study that runs, from one that only names the file; and that study, checked."""
    plant = bare.flowsheet
    assert isinstance(plant, DwsimPlant)
    others = [override for override in overrides if not override.startswith(("flowsheet.columns", "name="))]
    is_chosen = any(override.startswith("flowsheet.columns") for override in overrides)
    text = _text(plant, bare.name, listing(plant.columns) if is_chosen else "")
    for notice in plant.notices:
        logging.getLogger("steadyhand").warning("Note: %s", notice)
    study = restore_study(text, bare.files, "the new study", others)
    return study.text if others else text, study


def _text(plant: DwsimPlant, name: str, chosen: str) -> str:
    source = quoted(plant.source)
    steered = [column for column in plant.columns.values() if not _is_absorber(column)]
    lines = [
        *comment(f"Which variables should the columns of {plant.source} hold when their feed drifts?"),
        "format: 1",
        f"name: {quoted(name)}",
        "",
        *comment(f"Compounds, the property package ({plant.thermo}), feeds and columns come from the file."),
        *(line for column in plant.columns.values() for line in comment(described(column))),
        *(line for notice in plant.notices for line in comment(f"Note: {notice}")),
        f"flowsheet: {{file: {source}, columns: {chosen}}}" if chosen else f"flowsheet: {source}",
        "",
        "disturbances:   # a guess: put here how the feed really drifts",
        *disturbances(plant),
        "",
        "control:        # `installed` is what the file specifies: put here what the plant holds today",
        *(line for column in steered or plant.columns.values() for line in _control(column)),
        "",
        "objectives:     # `steady` scores the mean change from the base case, in %",
        "  quality:",
        "    steady:",
        *(f"      - {quoted(term)}" for term in _qualities(plant)),
        "    weight: 10",
    ]
    if steered:
        duties = listing(f"{column.name}.reboiler_duty" for column in steered)
        lines.append(f"  effort: {{steady: {duties}, weight: 0.1}}")
    return "\n".join(lines) + "\n"


def _control(column: Column) -> Iterator[str]:
    installed, more = listing(map(held, column.specifications)), ""
    if _is_absorber(column):
        yield "  # An absorber has no duty to move, so `run` shows how it fares. For a choice, add `design`."
        more = f", candidates: {installed}, min_temperatures: 0"
    yield f"  {quoted(column.name)}: {{installed: {installed}{more}}}"


def _is_absorber(column: Column) -> bool:
    return any(
        variable.short_name == "reboiler_duty" and value == 0 for variable, value in column.specifications
    )


def described(column: Column) -> str:
    feeds = ", ".join(f"{stream} on stage {stage}" for stream, stage in column.feeds)
    specs = ", ".join(f"{v.short_name} = {show(value, v.kind)}" for v, value in column.specifications)
    return f"{column.name}: {column.stages} stages at {column.top_pressure / 1e5:.4g} bar; {feeds}; {specs}."


def held(specification: Specification) -> str:
    variable = specification.variable
    return f"{variable.short_name}.molar" if variable.basis == "molar" else variable.short_name


def disturbances(plant: Plant) -> Iterator[str]:
    """The lighter and the heavier half of each feed. A nearly pure feed, such as a solvent, stays put."""
    lightest_first = np.argsort(
        [-np.interp(_USUAL_TEMPERATURE, GRID, c.ln_vapor_pressure) for c in plant.compounds]
    )
    light, heavy = [], []
    for feed in plant.feeds.values():
        shares = np.array(feed.flows) / sum(feed.flows)
        present = [at for at in lightest_first if shares[at] > _TRACE]
        if shares.max() < _NEARLY_PURE:
            cut = 1 + int(np.argmin(np.abs(np.cumsum(shares[present])[:-1] - 0.5)))
            light += [f"{feed.name}.{plant.compound_names[at]}" for at in present[:cut]]
            heavy += [f"{feed.name}.{plant.compound_names[at]}" for at in present[cut:]]
    groups = {"light": light, "heavy": heavy} if light else {"feed_rate": list(plant.feeds)[:1]}
    for name, targets in groups.items():
        yield from (f"  {name}:", f"    scale: {listing(targets)}", "    by: 5 %")


def _qualities(plant: DwsimPlant) -> Iterator[str]:
    """For each stream that leaves the plant, the share of the compound that is its main one in the file."""
    fed = {stream for column in plant.columns.values() for stream, _ in column.feeds}
    for stream, (tag, _) in plant.products.items():
        if stream not in fed:
            flows = plant.stored[tag].streams.get(stream, {}) if tag in plant.stored else {}
            main = max(plant.compound_names, key=lambda name: flows.get(name, 0.0))
            is_main = flows.get(main, 0.0) > _MAIN_SHARE * sum(flows.values())
            yield f"{stream}.mole_fraction.{main}" if is_main else f"{stream}.molar_mass"
