"""Where a run's results came from, and how to get them again."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

from flowsheets.study import Study
from steadyhand.report.blocks import Block, Cell, Listing, Notice, Section, Table
from steadyhand.report.choices import in_words


def provenance_section(
    study: Mapping[str, Any], files: Mapping[str, bytes], sittings: Sequence[Mapping[str, Any]]
) -> Section:
    beside = ", put the files listed here beside it" if files else ""
    blocks: list[Block] = [
        f"Save the study below as study.yaml{beside}, and run 'steadyhand run study.yaml'. With the same "
        f"versions it gives the same answer on any number of workers. The seed is {study['seed']}, and the "
        f"engine is '{study['engine']}'. The file run.sqlite in this folder keeps the study, its files "
        "and every evaluation."
    ]
    rows: list[list[Cell]] = [
        [
            sitting["started"].replace("T", " ").removesuffix("+00:00"),
            round(sitting["seconds"]),
            ", ".join(f"{name} {number}" for name, number in sitting["versions"].items()),
            sitting["platform"],
        ]
        for sitting in sittings
    ]
    if rows:
        blocks.append(Table("When it ran", ["started (UTC)", "took (s)", "versions", "system"], rows))
    if files:
        sums: list[list[Cell]] = [[name, len(data), sha256(data).hexdigest()] for name, data in files.items()]
        blocks.append(Table("The study's files", ["file", "bytes", "SHA-256"], sums))
    return Section("How to reproduce it", [*blocks, Listing("The study as it was run", study["text"])])


def version_notices(sittings: Sequence[Mapping[str, Any]]) -> list[Block]:
    changes = dict.fromkeys(
        f"{name} {number} to {later['versions'][name]}"
        for later in sittings[1:]
        for name, number in sittings[0]["versions"].items()
        if later["versions"].get(name, number) != number
    )
    warning = (
        f"This run was resumed after a change of version ({', '.join(changes)}), so it may differ from an "
        "unbroken one. Run the study again to be sure."
    )
    return [Notice(warning)] if changes else []


def earlier_winner_notices(
    study: Study, earlier: Sequence[Mapping[str, Any]], best: Mapping[str, Any]
) -> list[Block]:
    """A longer search takes another path, which can end in a worse local optimum."""
    better = [each for each in earlier if not best["feasible"] or each["objective"] < best["objective"]]
    if not better:
        return []
    winner = min(better, key=lambda each: each["objective"])
    found = f"{winner['objective']:.5g}, with {in_words(study, winner)}"
    return [Notice(f"Before generations were added, this run found a better score, {found}.")]
