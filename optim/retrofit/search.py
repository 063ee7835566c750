"""The best candidate with at most 1, 2, 3... changes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from bridge.simulator import Simulator
from optim.candidates import Candidate
from optim.ledger import Ledger
from optim.retrofit.changes import Changes
from optim.search.estimates import linear_estimator

_BEAM = 40  # candidates that the linear model carries from one number of changes to the next
_DESIGNS = 6
_MOST_ENUMERATED = 2_000_000


def search_changes(changes: Changes, simulator: Simulator, ledger: Ledger) -> int:
    """Fills the ledger. Returns the number of changes up to which it holds every candidate.

    Beyond that, a beam search on the linear model proposes candidates, and the best is improved rigorously
    until no single change helps.
    """
    settings = changes.study.search
    most = settings.population * (settings.generations + 1)
    most = {None: most, True: _MOST_ENUMERATED, False: 0}[settings.enumerate]
    ledger.evaluate([changes.installed])
    beam, complete = [changes.installed], 0
    for count in range(1, changes.retrofit.max_changes + 1):
        phase = f"{count} change{'s' * (count > 1)}{', no purchase' * (not changes.budget)}"
        listed = list(islice(changes.exactly(count), max(most, _BEAM) + 1))
        if len(listed) <= most:
            _try(ledger, phase, listed)
            complete += complete == count - 1 and not ledger.is_spent
        else:
            if settings.screening:
                grown = chain(listed, *(changes.neighbours(parent, count) for parent in beam))
                listed = _screened(changes, simulator, ledger, grown)
            beam = listed[:_BEAM]
            before = ranked(changes, ledger, count - 1)
            _try(ledger, phase, chain(beam, *(changes.neighbours(best, count) for best in before[:1])))
            _improve(changes, ledger, count, phase)
        beam = list(dict.fromkeys([*ranked(changes, ledger, count)[: _BEAM // 2], *beam]))
    return complete


def ranked(changes: Changes, ledger: Ledger, most: int) -> list[Candidate]:
    """Those tried that are allowed and have at most this many changes. Of equals, the fewest come first."""
    within = (c for c in ledger.scores if changes.count(c) <= most and changes.allows(c))
    return sorted(within, key=lambda candidate: (ledger.scores[candidate].rank, changes.count(candidate)))


def _try(ledger: Ledger, phase: str, candidates: Iterable[Candidate]) -> None:
    new = [candidate for candidate in dict.fromkeys(candidates) if candidate not in ledger.scores]
    ledger.announce(phase, len(new))
    ledger.evaluate(new)


def _improve(changes: Changes, ledger: Ledger, count: int, phase: str) -> None:
    best = None
    while (leaders := ranked(changes, ledger, count)) and leaders[0] != best:
        best = leaders[0]
        near = changes.neighbours(best, count)
        # A design change may be worth more than one of those made, so it is tried in the place of each.
        traded = (
            other
            for fewer in changes.steps_back(best)
            for other in changes.neighbours(fewer, count)
            if other.design != fewer.design
        )
        _try(ledger, phase, chain(near, traded))


def _screened(
    changes: Changes, simulator: Simulator, ledger: Ledger, candidates: Iterable[Candidate]
) -> list[Candidate]:
    """In order of their linear scores. Each of the designs that have done best has a model of its own."""
    leading = dict.fromkeys(c.design for c in ranked(changes, ledger, changes.retrofit.max_changes))
    groups: dict[Any, list[Candidate]] = {design: [] for design in islice(leading, _DESIGNS)}
    for candidate in dict.fromkeys(candidates):
        if candidate.design in groups:
            groups[candidate.design].append(candidate)
    control = {
        unit: replace(changes.study.control[unit], candidates=pool) for unit, pool in changes.pools.items()
    }
    study, estimates = replace(changes.study, control=control), dict[Candidate, float]()
    for group in filter(None, groups.values()):
        estimate = linear_estimator(study, simulator, dict(group[0].design))
        scores = estimate([candidate.held for candidate in group]) if estimate else [math.inf] * len(group)
        estimates |= zip(group, scores, strict=True)
    return sorted(estimates, key=estimates.__getitem__)
