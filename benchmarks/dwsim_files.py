"""Every column of the DWSIM files in a folder, from a cold start, against its stored result.

    python benchmarks/dwsim_files.py FOLDER [--run]

With --run, each file also goes through `init` and a short `run`.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import steadyhand
from flowsheets.dwsim_file.document import is_dwsim_file
from steadyhand.starter.writing import write_starter


def compare(path: Path) -> None:
    for tag, column in steadyhand.solve(path).to_json()["columns"].items():
        outcome = column["status"]
        if "T" in column and "stored" in column:
            stored = column["stored"]
            duties = [key for key in ("condenser_duty", "reboiler_duty") if stored[key]]
            gap = max((abs(column[key] / stored[key] - 1) for key in duties), default=0.0)
            outcome = f"{stored['largest_T_difference']:8.3f} K {100 * gap:7.3f} %"
        print(f"{path.stem[:34]:36}{tag[:28]:30}{outcome}", flush=True)


def start_and_run(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study.yaml"
        write_starter(str(path), study, [])
        result = steadyhand.run(study, Path(folder) / "run", generations=2, workers=1)
    print(f"{'':36}{'init, then run':30}{'feasible' if result.feasible else 'nothing feasible'}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--run", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("steadyhand").setLevel(logging.ERROR)
    for path in sorted(filter(is_dwsim_file, arguments.folder.iterdir())):
        try:
            compare(path)
            if arguments.run:
                start_and_run(path)
        except steadyhand.StudyError as error:
            print(error)


if __name__ == "__main__":
    main()
