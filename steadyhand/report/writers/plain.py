"""Blocks as JSON and back, so that a report can be written again without solving anything."""

from collections.abc import Mapping
from typing import Any, get_args

from steadyhand.report.blocks import Block, Section

_KINDS = {kind.__name__: kind for kind in get_args(Block)}


def block_json(block: Block) -> Any:
    return block if isinstance(block, str) else {"kind": type(block).__name__, **vars(block)}


def block_from(data: Any) -> Block:
    if isinstance(data, str):
        return data
    block: Block = _KINDS[data["kind"]](**{key: value for key, value in data.items() if key != "kind"})
    return block


def section_json(section: Section) -> dict[str, Any]:
    return {"title": section.title, "blocks": [block_json(block) for block in section.blocks]}


def section_from(data: Mapping[str, Any]) -> Section:
    return Section(data["title"], [block_from(block) for block in data["blocks"]])
