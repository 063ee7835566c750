"""Prints docs/published.md, or the tables of the cases that are named.

python -m benchmarks.published [CASE ...]
"""

import argparse
import sys
import time
from importlib import import_module

CASES = (
    "pygas-train",
    "etbe-column",
    "evaporator",
    "evaporator-global",
    "reactor-separator",
    "hda",
    "series-reactors",
)
INTRODUCTION = """\
# Published against computed figures

This page is the output of the command below, run from the repository's root. To change it, edit
[`benchmarks/published/`](../benchmarks/published). Every figure is computed on the bundled case.

```sh
python -m benchmarks.published > docs/published.md
python -m benchmarks.published reactor-separator    # one case
```

The difference is computed less published: a percentage of the published figure's size where it ends in %,
and otherwise in the row's unit. Two marks show where agreement is not independent evidence:

- **Calibrated**: a value that the source leaves out was fitted to this figure, or to the table that holds it.
- **Inferred**: nothing was fitted, but the source can be read in several ways, and the case takes the one
  that gives this figure.
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.published")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    asked = parser.parse_args().cases
    if unknown := [case for case in asked if case not in CASES]:
        parser.error(f"there is no table for {', '.join(unknown)}; choose from {', '.join(CASES)}")
    parts = [] if asked else [INTRODUCTION]
    for case in asked or CASES:
        started = time.process_time()
        parts.append(import_module(f"{__package__}.{case.replace('-', '_')}").section().markdown(case))
        print(f"{case}: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)
    sys.stdout.buffer.write("\n".join(parts).encode())  # the same bytes on every system


if __name__ == "__main__":
    main()
