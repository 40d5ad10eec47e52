"""A self-contained HTML report that prints well."""

import base64
import os
import platform
from collections.abc import Iterable, Mapping
from datetime import date
from html import escape
from importlib.metadata import version

from psolab._version import __version__
from psolab.charts import Chart
from psolab.files.reports.figures import figure_bytes, run_charts
from psolab.inverse.ensemble import Findings
from psolab.inverse.free_layers import FreeLayers
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.present.answer import answer, bounds_table, percentile_table, reported
from psolab.present.layers import prior_in_words
from psolab.present.tables import html_table
from psolab.writing import write_atomically

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #111; background: #fff; max-width: 60em;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc; break-after: avoid; }
.answer { font-size: 1.3em; font-weight: 600; }
.caution { border-left: 4px solid #e69f00; padding-left: 0.7em; }
img { width: 49%; break-inside: avoid; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.9em; }
th, td { padding: 1px 10px; text-align: right; border-bottom: 1px solid #ddd;
         overflow-wrap: normal; }
th:first-child, td:first-child { text-align: left; }
tr { break-inside: avoid; }
@page { margin: 16mm; }
@media print { body { margin: 0; font-size: 10.5pt; } }
"""
_MOST_BOUNDS = 60


def write_report(run: Run, path: str | os.PathLike[str]) -> None:
    """Write an inversion's report, as one self-contained HTML file.

    It holds the answer, the figures, the percentiles, the assumptions and the data.

    Parameters
    ----------
    run : Run
        A run that has taken at least one step.
    path : str or path
        The file to write. If writing fails, what was there stays.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import psolab
    >>> run = psolab.explore(psolab.models.banana.example(), particles=20, iterations=5, seed=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "report.html")
    ...     psolab.files.write_report(run, path)
    ...     path.read_text("utf-8").splitlines()[0]
    '<!DOCTYPE html>'
    """
    page = report(run).encode(errors="replace")
    write_atomically(path, lambda file: file.write(page))


def report(run: Run, findings: Findings | None = None) -> str:
    """An inversion's answer, figures, percentiles, assumptions and data, as one HTML page."""
    problem, findings = run.problem, findings or run.findings()
    if findings.best is None:
        raise ValueError("There is nothing to report yet; run the inversion first.")
    best = problem.model_table(findings.best)
    sampled = problem.whole if findings.ensemble and findings.ensemble.approximate else problem
    sections = {
        "Figures": _figures(run_charts(run, findings)),
        "Percentiles": html_table(
            percentile_table(problem, findings, reported(problem, findings)), digits=3
        ),
        **({"The best model, one of many": html_table(best, digits=3)} if best else {}),
        "Assumptions": paragraphs(
            f"{text[:1].upper()}{text[1:]}." for text in sampled.assumptions()
        )
        + _prior(problem, findings),
        "The data as understood": paragraphs(problem.remarks)
        + html_table(problem.data_table(), 2000),
        "How it was made": paragraphs(provenance(run)),
    }
    return document(problem.title, answer_in_words(run, findings), sections)


def _prior(problem: Problem, findings: Findings) -> str:
    if findings.ensemble and isinstance(free := findings.ensemble.problem, FreeLayers):
        return paragraphs(prior_in_words(free))
    return html_table(bounds_table(problem), _MOST_BOUNDS)


def answer_in_words(run: Run, findings: Findings) -> str:
    sentence, basis, cautions = answer(run, findings)
    return paragraphs([sentence], "answer") + paragraphs([basis]) + paragraphs(cautions, "caution")


def provenance(run: Run) -> list[str]:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    return [
        f"{run.search.label}: {run.search.size} models for {run.nit} iterations; "
        f"{run.nfev} models in all. Seed {run.seed}. State: {run.stop_reason.rstrip('.')}.",
        f"psolab {__version__}, Python {platform.python_version()}, {libraries}; {date.today()}.",
    ]


def _figures(charts: Iterable[Chart]) -> str:
    return " ".join(image(chart, figure_bytes(chart, "png")) for chart in charts)


def image(chart: Chart, png: bytes, width: str = "") -> str:
    style = f' style="width: {width}"' if width else ""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(chart.title)}"{style} src="{source}">'


def paragraphs(texts: Iterable[str], style: str = "") -> str:
    return "".join(f'<p class="{style}">{escape(text)}</p>' for text in texts)


def document(title: str, lead: str, sections: Mapping[str, str]) -> str:
    body = "\n".join(f"<h2>{escape(name)}</h2>\n{content}" for name, content in sections.items())
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n'
        f"<body><h1>{escape(title)}</h1>\n{lead}\n{body}</body></html>\n"
    )
