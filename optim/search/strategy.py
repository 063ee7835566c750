"""The search for the best control structure and design."""

from itertools import islice

from bridge.simulator import Simulator
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.ledger import Ledger
from optim.search.genetic import Breeder, evolve
from optim.search.polish import neighbours, polish
from optim.search.screening import screen
from optim.search.space import Genome, Space

_MOST_ENUMERATED = 2_000_000
_BATCH = 2000
_BREEDING_SHARE = 0.6  # of a budget; the rest is for the neighbourhood search


def check_searchable(study: Study) -> None:
    if not study.control and not study.design:
        raise StudyError(
            "There is nothing to choose. Add 'control' or 'design', or use 'solve'.", study.locations[""]
        )
    if not study.objectives:
        raise StudyError("There is nothing to choose by. Add 'objectives'.", study.locations[""])


def search(space: Space, simulator: Simulator, ledger: Ledger) -> None:
    """Fills the ledger with every candidate if they are few, and else screens, breeds and polishes."""
    settings = space.study.search
    breeding = settings.population * (settings.generations + 1)
    surrogate = space.study.sections.get("surrogate")
    affordable = min(breeding * (surrogate.share if surrogate else 1), ledger.budget or breeding)
    if settings.enumerate or (settings.enumerate is None and space.size <= affordable):
        _enumerate(space, ledger)
        return
    ledger.announce("Screening", breeding)
    seeds = starting_points(space, simulator)
    if ledger.budget is not None:
        breeding = min(breeding, max(1, round(ledger.budget * (_BREEDING_SHARE if settings.polish else 1))))
    afterwards = len(neighbours(space, seeds[0])) if settings.polish and seeds else 0
    if surrogate:
        from optim.surrogate.search import GuidedBreeder, guide_for

        with guide_for(space, simulator) as guide:
            guided = GuidedBreeder(space, ledger, settings.seed, guide, surrogate.share)
            best = evolve(guided, seeds, settings.population, settings.generations, breeding, afterwards)
            if best is not None and settings.polish:
                guided.polish(best)
        return
    breeder = Breeder(space, ledger, settings.seed)
    best = evolve(breeder, seeds, settings.population, settings.generations, breeding, afterwards)
    if best is not None and settings.polish:
        polish(space, ledger, best)


def starting_points(space: Space, simulator: Simulator) -> list[Genome]:
    """What is installed, if the rules allow it, and the best of the linear screening."""
    settings = space.study.search
    screened = screen(space, simulator, max(1, settings.population // 2)) if settings.screening else []
    current = tuple(
        structures.find(structures.control.installed or ()) for structures in space.units.values()
    )
    starts = [*screened, *([current] if None not in current else [])]
    return [(*structures, *space.nominal_design()) for structures in starts]


def _enumerate(space: Space, ledger: Ledger) -> None:
    if space.size > _MOST_ENUMERATED:
        raise StudyError(
            f"{space.size:.3g} candidates are too many to enumerate. Remove 'enumerate', or list fewer.",
            space.study.locations["search"],
        )
    ledger.announce("Trying every candidate", space.size)
    candidates = map(space.candidate, space)
    while not ledger.is_spent and (batch := list(islice(candidates, _BATCH))):
        ledger.evaluate(batch)
