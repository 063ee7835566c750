"""Design and control together. The strict form is the usual search; the relaxed one is as published."""

from types import ModuleType

from flowsheets.errors import StudyError
from flowsheets.study import Study
from steadyhand.methods import Findings, Job, methods_of, search


def check(study: Study) -> None:
    method = _strict_method(study)
    if study.sections["integrated"].is_relaxed and method is not search:
        key = method.__name__.rpartition(".")[2]
        raise StudyError(
            f"'{key}' needs the strict form. Remove it, or use 'form: strict'.", study.locations["integrated"]
        )
    if hasattr(method, "check"):
        method.check(study)


def run(job: Job) -> Findings:
    if not job.study.sections["integrated"].is_relaxed:
        findings: Findings = _strict_method(job.study).run(job)
        return findings
    from optim.integrated.relaxed_search import Penalised, RelaxedSpace, search_relaxed
    from steadyhand.report.relaxed import relaxed_findings

    penalised = Penalised(job.study, job.stored)
    search_relaxed(RelaxedSpace(job.study), job.simulator, job.ledger, penalised)
    return relaxed_findings(job, penalised)


def interim(job: Job) -> Findings:
    findings: Findings = getattr(_strict_method(job.study), "interim", search.interim)(job)
    return findings


def _strict_method(study: Study) -> ModuleType:
    return next((method for method in methods_of(study, "run") if method.__name__ != __name__), search)
