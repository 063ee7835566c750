"""After any method: its winner and the installed structure under real controllers."""

from flowsheets.errors import StudyError
from optim.dynamic.subjects import subjects_of
from steadyhand.checks.closed_loop import SimulateResult
from steadyhand.methods import Findings, Job
from steadyhand.report.blocks import Notice


def extend(job: Job, findings: Findings) -> None:
    job.ledger.announce("Testing with real controllers", 0)
    findings.data["closed_loop"] = None
    try:
        subjects = subjects_of(job.study, findings.data)
        result = SimulateResult(job.study, subjects) if subjects else None
    except StudyError as error:  # what the run found is still worth having
        findings.summary.append(Notice(f"There is no closed-loop test. {error.problem}"))
        return
    if result:
        findings.data["closed_loop"] = result.to_json()
        findings.summary += result._blocks
        findings.sections.append(result._section)
