"""The trade-off between objectives: a front in place of one winner."""

from steadyhand.methods import Findings, Job, search
from steadyhand.methods.entries import candidate_json
from steadyhand.report.blocks import counted


def run(job: Job) -> Findings:
    from optim.search.pareto import trade_off
    from optim.search.space import Space

    trade_off(Space(job.study), job.simulator, job.ledger, job.study.sections["pareto"])
    return interim(job)


def interim(job: Job) -> Findings:
    """`best` is still the best by the study's weights."""
    from optim.search.pareto import front
    from steadyhand.report.front import front_section, front_table

    names, findings = job.study.sections["pareto"], search.interim(job)
    entries = front(job.ledger, names)
    findings.data["front"] = [candidate_json(*entry) for entry in entries]
    if entries:
        findings.sections.insert(0, front_section(job.study, job.ledger, entries))
        findings.summary += [
            f"The front of {' against '.join(names)} has {counted(len(entries), 'candidate')}. None can "
            "gain in one of these without losing in another. The winner above is the best by the weights.",
            front_table(job.study, entries, is_brief=True),
        ]
    return findings


METHOD = search.METHOD._replace(run=run, interim=interim)
