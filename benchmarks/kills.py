"""Kill runs at random moments, resume them, and compare each ending with the unbroken run's.

python benchmarks/kills.py [KILLS]
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMMAND = [sys.executable, "-m", "steadyhand"]
RUN = ["run", str(Path(__file__).with_name("two-columns.yaml")), "--generations", "5", "--out"]
LANES = 2


def attempt(folder: Path, workers: int, seconds: float | None) -> dict | None:
    """The answer; or None if it was killed, this long after it began to write."""
    action = ["resume"] if (folder / "run.sqlite").exists() else RUN
    with tempfile.TemporaryFile() as out:
        arguments = [*COMMAND, *action, str(folder), "--workers", str(workers), "--json"]
        began, process = time.time(), subprocess.Popen(arguments, stdout=out, stderr=subprocess.PIPE)
        while process.poll() is None and seconds is not None and not has_written(folder, began):
            time.sleep(0.005)
        try:
            error = process.communicate(timeout=seconds)[1]
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate(timeout=60)  # a worker that lived on would keep the pipe open
            return None
        if process.returncode:
            raise SystemExit(error.decode())
        out.seek(0)
        answer = json.load(out)
    return {key: answer[key] for key in answer.keys() - {"seconds", "report"}}


def has_written(folder: Path, since: float) -> bool:
    database = folder / "run.sqlite"
    return database.exists() and database.stat().st_mtime > since


def lane(root: Path, number: int, kills: int, seconds: float) -> list[dict | None]:
    """The endings of runs that were each killed at least once. A resume may be killed in its turn."""
    draw, endings = random.Random(number), []
    while kills:
        folder, before = Path(tempfile.mkdtemp(dir=root)), kills
        while not (
            ending := attempt(folder, draw.choice([1, 2]), draw.uniform(0, seconds) if kills else None)
        ):
            kills -= 1
        endings += [ending] * (kills < before)
    return endings


def main() -> None:
    kills = int(sys.argv[1]) if sys.argv[1:] else 50
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(LANES) as pool:
        root = Path(name)
        unbroken = attempt(root / "unbroken", 1, None)
        timing = [*COMMAND, *RUN, str(root / "timed"), "--workers", "1", "--json"]
        seconds = json.loads(subprocess.run(timing, capture_output=True, check=True).stdout)["seconds"]
        shares = [len(range(number, kills, LANES)) for number in range(LANES)]
        lanes = pool.map(lambda number: lane(root, number, shares[number], 0.7 * seconds), range(LANES))
        endings = [ending for each in lanes for ending in each]
    same = endings.count(unbroken)
    print(f"{kills} kills over {len(endings)} runs: {same} ended exactly as the unbroken run")
    sys.exit(same != len(endings))


if __name__ == "__main__":
    main()
