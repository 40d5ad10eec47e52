"""The ensemble smoother, by the ensemble's covariances and by each member's Jacobian."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import psolab
from psolab.files.reports import export
from psolab.inverse import bases
from psolab.inverse.launch import prepare
from psolab.inverse.reduction import reduce
from psolab.present.answer import answer
from psolab.records import declared

QUICK = {"ranges": "smoother", "particles": 5, "iterations": 2, "polish": False, "seed": 0}


def linear(data=6, unknowns=10, errors=0.2, jacobians=False, **options):
    """A problem with a standard normal prior, and its matrix.

    The prior ends at ±3, which the closed form leaves out, so the truth lies well inside.
    """
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((data, unknowns)) / unknowns**0.5
    observed = matrix @ rng.normal(0, 0.3, unknowns) + 0.2 * rng.standard_normal(data)
    bounds, options = [(-3, 3)] * unknowns, {"batch": True, "prior": "normal", **options}
    problem = psolab.Problem(lambda m: m @ matrix.T, observed, bounds, errors=errors, **options)
    if jacobians:
        problem.jacobians = lambda m: np.array([np.c_[matrix @ each, matrix] for each in m])
    return problem, matrix


def exact(matrix, data, error=0.2):
    covariance = np.linalg.inv(matrix.T @ matrix / error**2 + np.eye(matrix.shape[1]))
    return covariance @ matrix.T @ data / error**2, covariance


def assert_is(sample, mean, covariance):
    spread = np.sqrt(np.diag(covariance))
    assert np.abs((sample.mean() - mean) / spread).max() < 0.15
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    widths = np.sqrt(np.linalg.eigvalsh(np.cov(whitener @ sample.models.T)))
    assert widths == pytest.approx(1, abs=0.12)  # in every direction


KINDS = {
    "ensemble smoother": {},
    "ensemble smoother with Jacobians": {"jacobians": True},
    "ensemble smoother by least squares": {"jacobians": True, "data": 14},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_linear_problem_gets_its_closed_form(kind):
    problem, matrix = linear(**KINDS[kind])
    run = psolab.invert(problem, size=2000, **QUICK)
    assert run.sampler.kind == kind
    assert_is(run.calibrated, *exact(matrix, problem.data))
    assert run.sampler.evaluations <= 13 * 2000
    assert {name for name in vars(run.sampler) if name != "rng"} <= set(declared(type(run.sampler)))


def test_a_penalty_is_part_of_the_posterior():
    problem, matrix = linear(penalty=lambda m: np.diff(m))
    rows = np.vstack([matrix, 0.2 * np.diff(np.eye(10), axis=0)])
    sample = psolab.invert(problem, size=2000, **QUICK).calibrated
    assert_is(sample, *exact(rows, np.append(problem.data, np.zeros(9))))


def test_without_errors_the_tolerance_stands_for_them():
    problem, matrix = linear(errors=None)
    run = psolab.invert(problem, size=2000, tolerance=0.3, **QUICK)
    assert_is(run.calibrated, *exact(matrix, problem.data, 0.3 * np.sqrt(np.mean(problem.data**2))))
    assert "the errors, taken as 30%" in answer(run, run.findings()).basis


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_fewer_members_than_data_do_not_collapse():
    problem, matrix = linear(data=150, unknowns=120)
    mean, covariance = exact(matrix, problem.data)
    sample = psolab.invert(problem, size=100, **QUICK).calibrated
    # So few cannot find the posterior's middle, and their spread has to allow for that too.
    error = np.sum((sample.mean() - mean) ** 2) + np.trace(covariance)
    assert error < np.sum(sample.std() ** 2) < 120


def in_patterns():
    full, matrix = linear(quantities={"total": lambda m: m.sum(axis=1)})
    full = psolab.Problem(
        full.forward, full.likelihood, [(-9, 9)] * 10, batch=True, quantities=full.derived
    )
    scenarios = np.vstack([np.eye(10), -np.eye(10)]) * 10**0.5  # of unit covariance
    return reduce(full, bases.pca(scenarios, 10), terms=2), matrix


def test_the_patterns_that_were_not_searched_vary_too():
    problem, matrix = in_patterns()
    run = psolab.invert(problem, size=2000, **QUICK)
    assert (run.x.size, run.calibrated.models.shape[1]) == (2, 10)
    assert_is(problem.expanded(run.calibrated), *exact(matrix, problem.data))
    said = answer(run, run.findings())
    assert "approximate" in said.basis and "all 10 patterns" in said.basis and not said.cautions
    assert b"term 10" in export.table_files(problem, run.findings())["summary.csv"]


def test_a_file_without_the_users_basis_shows_the_same_ranges():
    problem = in_patterns()[0]
    run = psolab.invert(problem, size=100, **QUICK)
    run.save(file := io.BytesIO())
    bare = psolab.load(io.BytesIO(file.getvalue()))
    assert np.array_equal(bare.calibrated.values("total"), run.calibrated.values("total"))
    assert bare.plot()


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_watched_and_goes_on_from_any_step_on_an_executor(kind):
    problem = linear(**KINDS[kind])[0]

    class Counting(ThreadPoolExecutor):
        models = 0

        def submit(self, *call):
            self.models += len(call[-1])
            return super().submit(*call)

    with Counting(2) as executor:
        whole = psolab.invert(problem, size=100, executor=executor, **QUICK)
        assert executor.models == whole.nfev
        run, watched = prepare(problem, size=100, **QUICK), 0
        while run.stage != "done":
            run.use(executor)
            next(run)
            watched += run.findings().forming is not None
            run.save(file := io.BytesIO())
            run = psolab.load(io.BytesIO(file.getvalue()), problem=problem)
    assert watched > 1 and run.nfev == whole.nfev
    assert np.array_equal(run.calibrated.models, whole.calibrated.models)


def test_members_that_do_not_fit_are_owned_up_to():
    ring = psolab.Problem(lambda m: [m @ m], [1.0], [(-2, 2)] * 2, errors=0.01)
    with pytest.warns(UserWarning, match="members do not fit"):
        psolab.invert(ring, size=100, **QUICK)
    with pytest.warns(UserWarning, match="too few"):
        psolab.invert(linear()[0], size=60, **QUICK)
    with pytest.raises(ValueError, match="size must be"):
        psolab.invert(ring, size=5, **QUICK)


def test_with_many_data_members_that_fail_are_left_out():
    problem = linear(data=14, jacobians=True)[0]
    sound = problem.jacobians
    problem.jacobians = lambda m: np.where(m[:, :1, None] > 1.5, np.nan, sound(m))
    sample = psolab.invert(problem, size=100, **QUICK).calibrated
    assert 80 < len(sample) < 100 and np.median(sample.misfits) < 1.5


def test_models_that_fail_are_replaced_and_a_model_that_always_fails_is_explained():
    def problem(edge):
        return psolab.Problem(lambda m: m if m[0] < edge else [np.nan], [2], [(0, 4)], errors=0.1)

    sample = psolab.invert(problem(3), size=300, **QUICK).calibrated
    assert sample.interval(0.9, "m1") == pytest.approx([1.84, 2.16], abs=0.04)
    with pytest.warns(UserWarning, match="no finite prediction"):
        assert psolab.invert(problem(0.01), size=100, start=[[0.0]], **QUICK).calibrated is None
