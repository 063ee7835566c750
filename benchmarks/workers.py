"""The whole `run` command with one worker and with two. It needs two idle cores.

python benchmarks/workers.py [STUDY [OPTION]...]
"""

import json
import subprocess
import sys
import tempfile
import time


def main() -> None:
    command, study = [sys.executable, "-m", "steadyhand"], sys.argv[1:] or ["pygas-train"]
    subprocess.run([*command, "evaluate", study[0]], capture_output=True, check=False)  # compile first
    seconds, rankings = [], []
    for workers in ("1", "2"):
        with tempfile.TemporaryDirectory() as folder:
            arguments = [*command, "run", *study, "--out", folder, "--workers", workers, "--json"]
            started = time.perf_counter()
            result = json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)
            seconds.append(time.perf_counter() - started)
        rankings.append(result["ranking"])
        print(f"--workers {workers}: {seconds[-1]:.1f} s, {result['evaluations']} evaluations")
    print(f"{seconds[0] / seconds[1]:.2f} times as fast; the same ranking: {rankings[0] == rankings[1]}")
    # Two virtual cores may share one real one. Two separate runs show what this machine can give.
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        alone = [[*command, "run", *study, "--out", f"{folder}/{name}", "--workers", "1"] for name in "ab"]
        for run in [
            subprocess.Popen(each, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for each in alone
        ]:
            run.wait()
        work = 2 * seconds[0] / (time.perf_counter() - started)
        print(f"two separate runs at once do {work:.2f} times the work")


if __name__ == "__main__":
    main()
