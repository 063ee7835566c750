"""A run's progress, on standard error."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from optim.ledger import Progress

_STEPS_OF_PACE = 100  # few enough that what a resumed run replays is soon forgotten
_SECONDS_BETWEEN_LINES = 10.0  # in a log file, where a bar cannot redraw itself


@contextmanager
def progress_bar(is_wanted: bool) -> Iterator[Callable[[Progress], None]]:
    """Gives the function to tell of each step."""
    console = Console(stderr=True, quiet=not is_wanted, highlight=False)
    columns = (
        progress.TextColumn("{task.description:22}"),
        progress.BarColumn(20),
        progress.TextColumn("{task.fields[state]}"),
    )
    last_line = time.monotonic()
    recent: deque[tuple[float, int]] = deque(maxlen=_STEPS_OF_PACE)
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Solving the base case", total=None, state="")

        def tell(step: Progress) -> None:
            nonlocal last_line
            now = time.monotonic()
            if not step.done:
                recent.clear()  # compiling says nothing of the pace
                last_line = now
            recent.append((now, step.done))
            state = f"{step.done}/{step.expected}" + (
                f", best {step.best:.5g}" if step.best is not None else ""
            )
            since, before = recent[0]
            if before < step.done < step.expected:
                state += (
                    f", {_duration((now - since) / (step.done - before) * (step.expected - step.done))} left"
                )
            bar.update(task, description=step.phase, completed=step.done, total=step.expected, state=state)
            if not console.is_terminal and now - last_line > _SECONDS_BETWEEN_LINES:
                console.print(f"{step.phase}: {state}")
                last_line = now

        yield tell


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
