"""The best candidate with at most 1, 2, 3... changes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from bridge.simulator import Failure, Simulator
from flowsheets.scenarios import BASE
from optim.candidates import Candidate
from optim.ledger import Ledger
from optim.retrofit.changes import Changes
from optim.screening import LinearModel

_BEAM = 40  # candidates that the linear model carries from one number of changes to the next
_AT_ONCE = 256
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
    estimate = _linear_estimate(changes, simulator) if settings.screening else None
    beam, complete = [changes.installed], 0
    for count in range(1, changes.retrofit.max_changes + 1):
        phase = f"{count} change{'s' * (count > 1)}"
        listed = list(islice(changes.exactly(count), max(most, _BEAM) + 1))
        if len(listed) <= most:
            _try(ledger, phase, listed)
            complete += complete == count - 1 and not ledger.is_spent
        else:
            if estimate:
                grown = chain(listed, *(changes.neighbours(parent, count) for parent in beam))
                nominal = [c for c in dict.fromkeys(grown) if c.design == changes.installed.design]
                listed = [nominal[at] for at in np.argsort(estimate(nominal), kind="stable")]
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
        # The linear model cannot see a design change, so one is also tried in place of each change.
        traded = (
            other
            for fewer in changes.steps_back(best)
            for other in changes.neighbours(fewer, count)
            if other.design != fewer.design
        )
        _try(ledger, phase, chain(near, traded))


def _linear_estimate(
    changes: Changes, simulator: Simulator
) -> Callable[[Sequence[Candidate]], list[float]] | None:
    study = changes.study
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    sensitivities = base if isinstance(base, Failure) else simulator.sensitivities(base)
    if isinstance(base, Failure) or isinstance(sensitivities, Failure):
        return None
    control = {unit: replace(study.control[unit], candidates=pool) for unit, pool in changes.pools.items()}
    with np.errstate(all="ignore"):
        model = LinearModel(replace(study, control=control), base, sensitivities)
    row_of = {
        v: model.first_row[unit] + at for unit, pool in changes.pools.items() for at, v in enumerate(pool)
    }
    kept = [
        at for at, spec in enumerate(study.flowsheet.specifications) if spec.variable.owner not in control
    ]

    def estimate(candidates: Sequence[Candidate]) -> list[float]:
        rows = np.array([[*kept, *(row_of[variable] for variable in c.held)] for c in candidates])
        with np.errstate(all="ignore"):
            return [s for at in range(0, len(rows), _AT_ONCE) for s in model.scores(rows[at : at + _AT_ONCE])]

    return estimate
