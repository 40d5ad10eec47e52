"""Speed on two workers, and the growth of time and memory with the size of a run."""

import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import psolab


def slow_forward(model):
    """Twenty milliseconds of real work for one processor."""
    end = time.process_time() + 0.02
    while time.process_time() < end:
        sum(range(1000))
    return model


def seconds_with(executor):
    problem = psolab.Problem(slow_forward, np.ones(5), [(0, 2)] * 5)
    options = {"executor": executor, "seed": 0, "progress": False}
    psolab.explore(problem, particles=8, iterations=1, **options)  # the workers start
    start = time.perf_counter()
    psolab.explore(problem, particles=100, iterations=4, **options)
    return time.perf_counter() - start


def workers():
    from distributed import Client

    alone = seconds_with(None)
    with ProcessPoolExecutor(2) as pool:
        print(f"two processes: {alone / seconds_with(pool):.2f}x (target 1.7x)")
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        print(f"two Dask workers: {alone / seconds_with(dask):.2f}x (target 1.7x)")


def cost_of(particles=200, iterations=100, parameters=20):
    problem = psolab.Problem(np.sin, np.full(parameters, 0.5), [(0, 1)] * parameters, batch=True)

    def run():
        start = time.perf_counter()
        psolab.explore(problem, particles=particles, iterations=iterations, seed=0, progress=False)
        return time.perf_counter() - start

    seconds = min(run() for _ in range(3))
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def main():
    workers()
    usual = cost_of()
    for name, size in {"particles": 2000, "iterations": 1000, "parameters": 200}.items():
        seconds, memory = cost_of(**{name: size}) / usual
        print(
            f"ten times the {name}: {seconds:.1f}x the time, {memory:.1f}x the memory (linear: 10)"
        )


if __name__ == "__main__":
    main()
