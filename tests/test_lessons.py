"""Every lesson runs, and its answers are what a student finds by doing its exercises."""

import html
import re
from pathlib import Path

import ipywidgets as w
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from pytest import approx

import psolab

FOLDER = Path(__file__).parents[1] / "notebooks"
DASHBOARD, *LESSONS = sorted(FOLDER.glob("*.ipynb"))
OMEGA, PHI, DT = "Inertia ω", "Acceleration φ̄", "Time step Δt"
SALT = "salt_water_depth"


def cells(path, kind):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def prose(path):
    return " ".join(" ".join(cells(path, "markdown")).split())


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


class Student:
    """Runs a lesson's code, and works its panels by the names on the screen."""

    def __init__(self, number, edit=("", "")):
        path = LESSONS[number - 1]
        self.text, self.names = prose(path), {}
        for code in cells(path, "code"):
            exec(code.replace(*edit), self.names)
        self.panels = [value for value in self.names.values() if isinstance(value, w.Widget)]
        self.panel = self.panels[0]
        assert not any(self._words(panel, "error") for panel in self.panels)

    def set(self, values):
        for name, value in values.items():
            control = self._control(name)
            setattr(control, "label" if isinstance(control, w.Dropdown) else "value", value)
            assert not self._words(self.panel, "error")

    def press(self, name):
        self._control(name).click()
        assert not self._words(self.panel, "error")

    def turn_to(self, page):
        switches = (x for x in descendants(self.panel) if isinstance(x, w.ToggleButtons))
        next(switch for switch in switches if page in switch.options).value = page
        assert not self._words(self.panel, "error")

    def run(self, size=None):
        """A smaller sample than the student's saves time, and its ranges are a little rougher."""
        if size:
            self.set({"Sample size": size})
        self.press("Run")
        return self.panel.ensemble

    def screen(self):
        return self._words(self.panel, "verdict", "note", "words", "caution")

    def sees(self, *quotes):
        """Both the lesson and the panel say this."""
        for quote in quotes:
            assert quote in self.text
            assert quote in self.screen()

    def finds(self, quote, ends, within=0.15):
        """The lesson quotes this range, and each end is right within a share of its width."""
        assert quote in self.text
        low, high = map(float, quote.split(" to "))
        assert list(ends) == approx([low, high], abs=within * (high - low))

    def check_bold_names(self):
        """Bold type is kept for the names of controls, folds and pages."""
        known = set()
        for widget in (x for panel in self.panels for x in descendants(panel)):
            known |= {getattr(widget, "description", ""), *getattr(widget, "titles", ())}
            known |= {getattr(widget, "label", "")}
            known |= set(widget.options if isinstance(widget, w.ToggleButtons) else ())
        without_code = re.sub("```.*?```", "", self.text)
        assert set(re.findall(r"\*\*(.+?)\*\*", without_code)) <= known

    def _control(self, name):
        return next(x for x in descendants(self.panel) if getattr(x, "description", "") == name)

    @staticmethod
    def _words(panel, *kinds):
        classes = {f"psolab-{kind}" for kind in kinds}
        boxes = [x for x in descendants(panel) if classes & set(x._dom_classes)]
        return html.unescape(" ".join(re.sub("<[^>]+>", " ", x.value) for x in boxes)).strip()


@pytest.fixture
def student(request):
    """Of the lesson in the test's name. Names are checked last, once its pages have been built."""
    student = Student(int(request.node.name.split("_")[2]))
    yield student
    student.check_bold_names()


def width(ends):
    return ends[1] - ends[0]


def factor(ends):
    return ends[1] / ends[0]


@pytest.mark.parametrize("path", [DASHBOARD, *LESSONS], ids=lambda path: path.stem)
def test_stored_without_output(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_has_a_goal_equations_and_folded_answers_and_is_run_here(path):
    text, number = prose(path), LESSONS.index(path) + 1
    assert text.startswith(f"# {number}. ") and "*Goal: " in text and "$$" in text
    assert text.count("<summary>Answer</summary>") == len(re.findall(r"### \d", text)) >= 3
    assert any(name.startswith(f"test_lesson_{number}_") for name in globals())


def test_links_lead_through_the_course():
    def links(path):
        return [FOLDER / name for name in re.findall(r"\]\((.+?)\)", prose(path))]

    assert links(DASHBOARD) == LESSONS
    for index, path in enumerate(LESSONS):
        assert links(path) == [*LESSONS[index + 1 : index + 2], DASHBOARD]


def test_the_dashboard_notebook_opens():
    [code] = cells(DASHBOARD, "code")
    exec(code, {})


def test_a_real_kernel_shows_the_panel():
    notebook = NotebookClient(nbformat.read(LESSONS[0], 4), store_widget_state=False).execute()
    [output] = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "application/vnd.jupyter.widget-view+json" in output.data


def test_lesson_1_springs(student):
    for dt, error in [(1, "0.63"), (0.5, "0.27"), (0.25, "0.13")]:
        student.set({DT: dt})
        student.sees(f"up to {error}")

    student.set({DT: 1, PHI: 4})
    assert "flies away" in student.screen()
    assert psolab.first_order_radius("GPSO", 0.8, 4, dt=0.5) < 1

    assert psolab.first_order_radius("GPSO", 1, 1, dt=0.1) == approx(1)
    assert all(psolab.first_order_radius("GPSO", 1.05, 1, dt=[0.05, 0.1, 1]) > 1)


def test_lesson_2_first_order(student):
    student.sees("0.800", "5.4 steps")
    student.set({PHI: 2.5})
    student.sees("0.800", "2.9 steps")

    student.set({PHI: 3.28})
    assert "on the unit circle" in student.screen() and "−1.00" in student.screen()
    student.set({PHI: 3.4})
    student.sees("1.247")

    student.set({OMEGA: 0, PHI: 1})
    student.turn_to("Trajectories")
    assert "first-order radius 0.000" in student.screen()
    student.sees("0.167")


def test_lesson_3_second_order(student):
    mean, square = 1 + 0.7 - 2, (1 + 0.7 - 2) ** 2 + (2**2 + 2**2) / 12
    matrix = [[square, -2 * 0.7 * mean, 0.7**2], [mean, -0.7, 0], [1, 0, 0]]
    assert psolab.second_order_radius("GPSO", 0.7, 2) == approx(max(abs(np.linalg.eigvals(matrix))))
    assert psolab.second_order_radius("GPSO", 0.7, 1.75) == approx(1, abs=0.002)
    student.set({PHI: 2})
    student.sees("0.837", "1.124")
    assert psolab.growth_rate("GPSO", 0.7, 2) < 1

    student.set({PHI: 1.7})
    student.sees("0.981")
    student.set({"Ratio a_l / a_g": 4})
    student.sees("0.837", "1.100")

    student.set({"Ratio a_l / a_g": 1, "Gap g − l": 1})
    student.turn_to("Moments")
    for phi, variance in [(1, "0.16"), (1.5, "0.73"), (1.7, "4.2")]:
        student.set({PHI: phi})
        student.sees(f"at {variance}")


def test_lesson_4_family_and_clouds(student):
    for phi, members in [(1.5, "GPSO, CC, CP, RR"), (0.3, "GPSO, CC, CP, PP, RR")]:
        student.set({PHI: phi})
        assert f"under {members}." in student.screen()
    for phi, members in [(2.2, "CC, CP, RR"), (2.8, "RR")]:
        student.set({PHI: phi})
        student.sees(f"under {members}")

    student.panel = arena = student.panels[1]

    def three_seeds(settings):
        student.press("Reset")
        student.set({"Speed": "fast", **settings})
        costs, dispersions = [], []
        for seed in (1, 2, 0):
            student.set({"Seed": seed})
            student.press("Run")
            costs.append(arena.run.fun)
            dispersions.append(arena.run.history.dispersions)
        return np.array(costs), np.array(dispersions)

    costs, dispersions = three_seeds({})
    assert costs.max() < 1e-6 and dispersions[:, -1].max() < 0.02
    costs, _ = three_seeds({"Cloud of points": False, OMEGA: 0.3, PHI: 0.6})
    assert sorted(costs) == approx([0, 1, 2], abs=0.05)
    costs, dispersions = three_seeds({"Cloud of points": True, DT: 1.3})
    assert "converge" not in student.screen()
    assert costs.min() > 0.01 and dispersions.min() > 0.3


def test_lesson_5_banana(student):
    student.sees("holds 44%", "between 14 and 26")
    student.set({"Model: alpha": 28, "Model: beta": 0.058})
    student.sees("holds 16%")
    problem = student.panel.problem
    moved, truth = problem.misfits(np.array([[28, 0.058], [20, 0.1]]))
    assert moved < 0.09 and f"by {truth:.1%}" in student.text

    student.set({"Tolerance (%)": 4})
    student.sees("between 17.1 and 18.6")

    student.set({"Tolerance (%)": 9, "Tikhonov ε": 0.2})
    student.sees("between 18.4 and 20.1")
    student.set({"Reference: alpha": 15, "Reference: beta": 0.15})
    student.sees("between 14.8 and 18.6")

    student.set({"Tikhonov ε": 0, "Example": "VES thin layer"})
    student.sees("between 0.52 and 16 m", "holds 96%")


def test_lesson_6_counts_and_posterior(student):
    reference = student.run()
    student.finds("23 to 72", reference.interval(0.9, SALT), within=0.08)
    counts = {name: run.ensemble(0.2) for name, run in student.panel.runs.items()}
    swarms = [name for name in counts if name not in ("Genetic", "Metropolis")]
    widths = np.array([width(counts[name].interval(0.9, SALT)) for name in swarms])
    widths /= width(reference.interval(0.9, SALT))
    assert len(swarms) == 7 and widths.max() < 1 and np.median(widths) == approx(0.5, abs=0.15)

    swarm = psolab.explore(student.panel.problem, seed=1).ensemble(0.2)
    sample = psolab.sample(student.panel.problem, tolerance=0.2, size=500, seed=1)
    assert sample.distance(reference, SALT) < 0.1 < swarm.distance(counts["RR cloud"], SALT)

    means = {
        name: np.mean([count.distance(reference, index) for index in range(11)])
        for name, count in counts.items()
    }
    assert means.pop("Metropolis") < 0.1 and min(means.values()) > 0.2


def test_lesson_7_salt_water(student):
    sample = student.run(size=500)
    student.finds("23 to 59", sample.interval(0.9, SALT))
    assert sample.probability(SALT, below=30) == approx(0.225, abs=0.07)

    student.finds("13 to 19", sample.interval(0.9, "conductance5"), within=0.2)
    assert factor(sample.interval(0.9, "rho5")) > 5 and factor(sample.interval(0.9, "h5")) > 5
    assert re.search(r"leans on the bounds .* thickness of layer .*5", student.screen())

    student.turn_to("Bounds")
    [cell] = [x for x in descendants(student.panel) if "bound-rho5" in x._dom_classes]
    cell.value = "2.5 to 3.5"
    sample = student.run()
    student.finds("36 to 59", sample.interval(0.9, "h5"), within=0.2)
    student.finds("24 to 60", sample.interval(0.9, SALT))

    student.set({"Known": "only the readings"})
    student.finds("18 to 51", student.run(size=1000).interval(0.9, SALT))
    student.set({"Layers": "4"})
    assert student.run().share_absent(SALT) > 0.5


def test_lesson_8_basin(student):
    slab = 2 * np.pi * 6.674e-11 * -600 / 1e-5  # mGal for each metre
    anomaly = student.panel.problem.data.min()
    assert 100 * slab == approx(-2.5, abs=0.05) and anomaly == approx(-13, abs=0.1)
    assert anomaly / slab == approx(520, abs=5)
    assert student.panel.problem.true_depths.max() == approx(613, abs=0.5)
    student.finds("490 to 750", student.run(size=200).interval(0.9, "max_depth"))
    student.turn_to("Statistics")
    student.set({"Known to (%)": 0})
    student.finds("570 to 650", student.run().interval(0.9, "max_depth"), within=0.2)
    right_misfit = student.panel.run.fun

    student.set({"Contrast Δρ (kg/m³)": "-400"})
    student.finds("960 to 1120", student.run().interval(0.9, "max_depth"), within=0.2)
    assert student.panel.run.fun == approx(right_misfit, rel=0.1)

    student.set({"Contrast Δρ (kg/m³)": "-600", "Regional trend": "none"})
    assert student.run().median("max_depth") > 3000
    student.sees("unexplained")


def test_lesson_9_vti_and_mt(student):
    sample = student.run(size=400)
    short = sample.interval(0.9, "eta3")
    student.finds("0.44 to 1.1", short)
    assert width(sample.interval(0.9, "v3")) / 2 / 2640 == approx(0.05, abs=0.01)

    student.set({"Noise (ms)": 0.5})
    assert width(student.run().interval(0.9, "eta3")) / width(short) == approx(0.5, abs=0.15)
    student.set({"Noise (ms)": 1, "Spread (m)": 2200})
    student.finds("0.85 to 0.92", student.run().interval(0.9, "eta3"), within=0.2)

    student.panel = student.panels[1]
    layered = student.run(size=400)
    student.finds("393 to 420", layered.interval(0.9, "conductor_depth"), within=0.2)
    assert factor(layered.interval(0.9, "rho3")) > 4

    student.set({"Ground": "smooth (Occam)"})
    smooth = student.run()
    student.sees("between 350 and 510 m")
    assert [layered.median("conductance"), smooth.median("conductance")] == approx([260] * 2, abs=6)


def test_lesson_10_thousands_of_parameters(student):
    problem = student.panel.problem
    basis, truth = problem.basis, problem.full.truth
    for page in ("Scenarios", "Terms", "Results"):
        student.turn_to(page)
    for terms in (30, 100, 200):
        assert f"keep {basis.explained[terms - 1]:.0%}" in student.text

    def miss(model):
        return np.sum((model - truth) ** 2) / np.sum((basis.mean - truth) ** 2)

    many = basis.truncate(200)
    assert 1 - miss(many.expand(many.project(truth))) == approx(0.64, abs=0.02)

    members = student.run(size=100)
    assert student.panel.run.fun < 0.012 and miss(problem.expand(student.panel.run.x)) > 1
    assert members.models.shape[1] > 200 and not members.warnings
    student.sees("between 8.6 and 860 m²/day")
    spread = members.std(problem.expand).reshape(100, 100)
    assert spread[48:53, 48:53].mean() < 0.7 * np.median(spread)
    count = student.panel.findings().swarm
    assert count.std(problem.expand).mean() < 0.5 * spread.mean()
    student.turn_to("Search")


def test_lesson_11_own_model(student):
    roof, mass = "roof depth", "missing mass"
    shown = "\n".join(cells(LESSONS[10], "markdown"))
    assert all(code in shown for code in cells(LESSONS[10], "code"))
    first = student.run(size=1000)
    student.finds("28 to 33", first.interval(0.9, "depth"))
    student.finds("10 to 13", first.interval(0.9, mass), within=0.25)
    student.finds("13 to 21", first.interval(0.9, roof))
    assert width(first.interval(0.9, "contrast")) > 0.8 * (2500 - 500)
    for page in ("Statistics", "Two parameters"):
        student.turn_to(page)

    precise = Student(11, edit=("error = 5.0", "error = 0.5")).run(size=1000)
    student.finds("13.5 to 19.7", precise.interval(0.9, roof))
    for name in ("depth", mass):
        gain = width(first.interval(0.9, name)) / width(precise.interval(0.9, name))
        assert gain == approx(10, abs=2)

    informed = Student(11, edit=("(500, 2500)", "(1500, 1500)")).run(size=1000)
    student.finds("16 to 20", informed.interval(0.9, roof))

    exec(re.findall(r"```python\n(.*?)```", shown, re.DOTALL)[-1], student.names)
    student.finds("13 to 21", student.names["run"].calibrated.interval(0.9, roof))
