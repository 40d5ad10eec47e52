"""The CPU time of the Results page's charts and of the answer, without any widget or browser."""

import time
from dataclasses import replace

import numpy as np

import psolab
from psolab.inverse.launch import prepare
from psolab.present.answer import answer
from psolab.present.generic import histogram_chart

PANELS = {"VES": "VesPanel", "Gravity": "GravityPanel", "MT": "MtPanel"}
STEPS_A_FRAME = 10


def milliseconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return 1000 * (time.process_time() - start)


def draw(problem, findings, quantity):
    for charts in (problem.model_charts, problem.data_charts, problem.layering_charts):
        list(charts(findings))
    problem.residual_chart(findings)
    if findings.ensemble:
        histogram_chart(problem, findings, quantity)


def dragged(findings, quantity):
    sample = findings.ensemble
    values = sample.values(quantity)
    for end in sample.percentiles(range(10, 100, 10), quantity):
        some = sample.models[values <= end], sample.misfits[values <= end]
        yield replace(findings, picked=psolab.Ensemble(*some, problem=sample.problem))


def main():
    for name, panel in PANELS.items():
        problem = getattr(psolab.panels, panel)().problem
        run, quantity = prepare(problem, seed=0), next(iter(problem.quantities))
        frames = [
            milliseconds(draw, problem, run.findings(), quantity)
            for step, _ in enumerate(run)
            if step % STEPS_A_FRAME == 0
        ]
        findings = run.findings()
        ended = milliseconds(answer, run, findings) + milliseconds(
            draw, problem, findings, quantity
        )
        drag = [milliseconds(draw, problem, each, quantity) for each in dragged(findings, quantity)]
        print(
            f"{name}: {np.mean(frames):.0f} ms a frame during the run, {ended:.0f} ms for the "
            f"answer and its charts, {np.median(drag):.0f} ms a frame in a drag",
            flush=True,
        )


if __name__ == "__main__":
    main()
