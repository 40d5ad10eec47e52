"""What a panel says before, during and after a run."""

from psolab.inverse.ensemble import Findings
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.panels.inversion.results import AS_READ
from psolab.present.answer import Answer, answer
from psolab.remarks import cautions_among


def summary(problem: Problem, run: Run | None, findings: Findings, playing: bool) -> Answer:
    if run is None or not run.nfev:
        size = f"{problem.title}: {problem.data.size} data, {problem.space.dimension} unknowns."
        remarks = len(problem.remarks)
        pointer = f"See “{AS_READ}” for {remarks} remark{'s' * (remarks > 1)} on them."
        return Answer(size, pointer if remarks else "", cautions_among(problem.remarks))
    if playing:
        best = f"The best misfit so far is {problem.misfit_text(run.fun)}."
        return Answer(best, "The swarm explores first; the ranges come when the run ends.", [])
    return answer(run, findings)
