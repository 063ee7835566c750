"""The whole `run` command with one worker and with two, as medians of three. It needs two idle cores.

python benchmarks/workers.py [STUDY [OPTION]...]
"""

import json
import subprocess
import sys
import tempfile
import time
from statistics import median

COMMAND = [sys.executable, "-m", "steadyhand"]


def timed(*runs: list[str]) -> tuple[float, dict]:
    """Seconds until all of these runs, started together, have ended; and the last one's JSON."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        commands = [
            [*COMMAND, "run", *run, "--out", f"{folder}/{at}", "--json"] for at, run in enumerate(runs)
        ]
        going = [
            subprocess.Popen(each, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) for each in commands
        ]
        outputs = [process.communicate()[0] for process in going]
        return time.perf_counter() - started, json.loads(outputs[-1])


def main() -> None:
    study = sys.argv[1:] or ["pygas-train"]
    subprocess.run([*COMMAND, "evaluate", study[0]], capture_output=True, check=False)  # compile first
    alone, paired = ([*study, "--workers", count] for count in "12")
    # Two virtual cores may share one real one. Two separate runs show what this machine can give.
    rounds = [(timed(alone), timed(paired), timed(alone, alone)) for _ in range(3)]
    one, two, apart = (median(seconds for seconds, _ in each) for each in zip(*rounds, strict=True))
    results = [result for each in rounds for _, result in each]
    is_same = all(result["ranking"] == results[0]["ranking"] for result in results)
    print(f"{results[0]['evaluations']} evaluations; always the same ranking: {is_same}")
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
    print(f"two separate runs at once do {2 * one / apart:.2f} times the work")


if __name__ == "__main__":
    main()
