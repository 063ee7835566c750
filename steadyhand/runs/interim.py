"""What can be said of a run that has not finished."""

from optim.ledger import Ledger
from optim.store.replay import Replay, stored_scores
from optim.workers.pool import LocalExecutor
from steadyhand.api import simulator_of
from steadyhand.methods import Findings, Job, method_for
from steadyhand.methods.entries import run_json
from steadyhand.report.blocks import Notice, counted
from steadyhand.runs.stored import StoredRun


def interim_findings(run: StoredRun) -> Findings:
    method, scores = method_for(run.study), stored_scores(run.store, run.study)
    if scores and method.interim:
        with simulator_of(run.study) as simulator:
            replay = Replay(run.store, LocalExecutor(run.study, simulator, 1))
            ledger = Ledger(replay)
            ledger.scores = scores
            findings = method.interim(Job(run.study, simulator, ledger, replay))
    else:
        findings = Findings(
            run_json([]) | {"best": None, "evaluations": len(scores)},
            [f"No answer yet: {counted(run.store.count(), 'result')} stored."],
        )
    notice = (
        "This run has not finished, so the answer may change. If it has stopped, use 'steadyhand resume'."
    )
    findings.summary.insert(0, Notice(notice))
    return findings
