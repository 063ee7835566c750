"""What the closed-loop tests showed, as JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bridge.dynamics.rig import Response
from flowsheets.dynamics.loops import Loop
from flowsheets.study import Study
from optim.dynamic.closed_loop import Proof, Run
from optim.dynamic.gaps import control_objective, gap, temperature_gap, watched


def proof_json(study: Study, proof: Proof, duration: float) -> dict[str, Any]:
    tests = [_run_json(study, proof.loops, run) for run in proof.runs]
    data = {
        "name": proof.subject.name,
        **proof.subject.candidate.to_json(),
        "passed": bool(tests)
        and all(test["status"] == "ok" and test["settled"] is not False for test in tests),
        "status": proof.failure.cause.value if proof.failure else "ok",
        "reason": str(proof.failure or ""),
        "loops": [
            {
                "hold": loop.held.name,
                "by": loop.moved.name,
                "gain": loop.gain,
                "integral_time": loop.integral_time,
            }
            for loop in proof.loops
        ],
        "tests": tests,
    }
    if (objective := control_objective(study, proof, duration)) is not None:
        data["control_objective"] = _finite({"real": objective, "perfect": proof.subject.perfect_objective})
    return data


def _run_json(study: Study, loops: Sequence[Loop], run: Run) -> dict[str, Any]:
    response, settling = run.result, run.settling
    if not isinstance(response, Response):
        return {
            "name": run.test.name,
            "status": response.cause.value,
            "reason": str(response),
            "settled": False,
        }
    errors = abs(response.setpoints - response.held)
    return {
        "name": run.test.name,
        "status": "ok",
        "reason": settling.reason if settling else "",
        "settled": settling and settling.time is not None,
        "settling_time": settling and settling.time,
        "errors": {
            loop.held.name: {
                "largest": float(errors[at].max()),
                "last": float(errors[at, -1]),
                "mean_square": float(response.mean_squares[at]),
                "settling_time": settling and settling.by_loop[at],
            }
            for at, loop in enumerate(loops)
        },
        "limits": [
            {"limit": limit.text, "worst": worst, "lasting": is_lasting}
            for limit, worst, is_lasting in run.excursions
        ],
        "watched": {
            e.text: _finite(gap(e, run)._asdict()) for e in watched(study, study.sections["closed_loop"])
        },
        "temperature_gap": temperature_gap(study, run),
        "mean_cost": response.mean_cost,
    }


def _finite(values: Mapping[str, float | None]) -> dict[str, float | None]:
    return {
        key: value if value is not None and math.isfinite(value) else None for key, value in values.items()
    }
