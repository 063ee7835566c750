"""A first study of a whole DWSIM flowsheet, with a list of what the file offers."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.studies import restore_study
from flowsheets.measures.quantities import Kind, show
from flowsheets.study import Study
from steadyhand.starter.columns import described, disturbances, held
from steadyhand.starter.yaml_text import comment, listing, quoted


def black_box_study(bare: Study, overrides: Sequence[str]) -> tuple[str, Study]:
    """The text of a study that runs, from one that only names the file; and that study, checked."""
    flowsheet = bare.flowsheet
    assert isinstance(flowsheet, FileFlowsheet)
    others = [override for override in overrides if not override.lower().startswith(("engine=", "name="))]
    text = "\n".join(_lines(flowsheet, bare.name))
    study = restore_study(text, bare.files, "the new study", others)
    return "\n".join([study.text if others else text, "", *_offered(flowsheet)]), study


def _lines(flowsheet: FileFlowsheet, name: str) -> Iterator[str]:
    columns = flowsheet.columns.values()
    yield from comment(f"The whole of {flowsheet.source}, solved by DWSIM. The file is never changed.")
    yield from ("format: 1", f"name: {quoted(name)}", "engine: dwsim", "")
    for text in (*map(described, columns), *(f"Note: {notice}" for notice in flowsheet.notices)):
        yield from comment(text)
    yield from ("flowsheet:", f"  file: {quoted(flowsheet.source)}")
    yield "  # free: [INPUT]   # what the unit `plant` may move, to hold as many variables anywhere"
    if flowsheet.feeds:
        yield from ("", "disturbances:   # a guess: put here how the feed really drifts")
        yield from disturbances(flowsheet)
    if columns:
        yield from ("", "control:        # `installed` is what the file specifies")
        for column in columns:
            yield f"  {quoted(column.name)}: {{installed: {listing(map(held, column.specifications))}}}"
    elif flowsheet.feeds:
        feed = next(iter(flowsheet.feeds.values()))
        bounds = ", ".join(show(share * feed.pressure, Kind.PRESSURE) for share in (1, 1.1))
        yield from (
            "",
            "design:         # an example: put here the inputs that may change, with their bounds",
        )
        yield f"  {quoted(f'{feed.name}.pressure')}: [{bounds}]"
    yield from ("", "objectives:     # `steady` scores the mean change from the base case, in %")
    qualities = listing(f"{stream}.molar_mass" for stream in flowsheet.outlets)
    yield f"  quality: {{weight: 10, steady: {qualities}}}"
    if columns:
        yield f"  effort: {{weight: 0.1, steady: {listing(f'{c.name}.reboiler_duty' for c in columns)}}}"


def _offered(flowsheet: FileFlowsheet) -> Iterator[str]:
    by_tag = defaultdict(list)
    for name, offer in flowsheet.offered.items():
        by_tag[offer.tag].append((name.removeprefix(f"{offer.tag}."), offer))
    yield "# ---- What the file offers, as TAG.NAME, with the saved values ----"
    yield "# Any can be read. Those of a unit can be set if DWSIM takes them as inputs in the unit's mode."
    streams = [tag for tag in by_tag if tag in flowsheet.streams or tag in flowsheet.products]
    for tag, offers in by_tag.items():
        if tag not in streams:
            values = (
                f"{key} = {show(o.saved, o.kind)} {o.unit}".strip()
                for key, o in offers
                if math.isfinite(o.saved)
            )
            yield from comment(f"{tag}: {'; '.join(values)}")
    yield from comment(f"Streams: {', '.join(streams)}")
    keys = dict.fromkeys(key for tag in streams[:1] for key, _ in by_tag[tag])
    yield from comment(f"Each stream has, besides the usual variables: {', '.join(keys)}")
