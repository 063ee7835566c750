"""The main job as a user runs it: time, memory, and the wait for the first compilation.

python -m benchmarks.train
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

EXAMPLE = Path(__file__).with_name("two-columns.yaml")


def timed(*arguments: str, cache: str) -> tuple[float, float, str]:
    """Seconds, the most MB that any one process held, and the output."""
    with tempfile.TemporaryFile("w+") as output:
        started, most = time.perf_counter(), 0
        command = psutil.Popen(
            [sys.executable, "-m", "steadyhand", *arguments],
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"STEADYHAND_CACHE": cache},
        )
        while command.poll() is None:
            with suppress(psutil.Error):
                most = max(
                    most, *(each.memory_info().rss for each in (command, *command.children(recursive=True)))
                )
            with suppress(psutil.TimeoutExpired):
                command.wait(0.25)
        seconds = time.perf_counter() - started
        assert command.returncode == 0, arguments
        output.seek(0)
        return seconds, most / 1e6, output.read()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        looking_up = timed("init", "pygas-train", "--out", f"{folder}/study.yaml", cache=folder)[0]
        print(f"init pygas-train, which looks up its compounds: {looking_up:.0f} s")
        first, again = (timed("solve", "pygas-train", cache=folder)[0] for _ in range(2))
        print(f"solve pygas-train: {again:.1f} s; compiling adds {first - again:.0f} s")
        timed("solve", str(EXAMPLE), cache=folder)
        print(f"solve, two small columns: {timed('solve', str(EXAMPLE), cache=folder)[0]:.1f} s")
        print(f"--help: {timed('--help', cache=folder)[0]:.2f} s")
        seconds, megabytes, output = timed(
            "run", "pygas-train", "--json", "--out", f"{folder}/run", cache=folder
        )
        result = json.loads(output)
        print(f"run on {os.cpu_count()} cores: {seconds:.0f} s, at most {megabytes:.0f} MB a process")
        print(f"  {result['evaluations']} evaluations, failures {result['failures']}\n  {result['best']}")


if __name__ == "__main__":
    main()
