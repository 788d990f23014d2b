"""The server's peak memory on very large problems that come with no matrix and no pattern."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from section import Section
from solvers.problem import Array
from solvers.with_raphson import server_process

from calls.problems import Evaluation, Minimization, Problem, System
from calls.rows import GRADIENT, SYSTEM, Row
from calls.runs import Run, run_raphson
from calls.workers import pool

_MOST_CALLS = 2000
_MOST_GROWTH = 12  # For ten times the variables.


def _smoothing(n: int) -> Minimization:
    """Denoises a signal, with a smoothed total variation."""
    noise = np.random.default_rng(1).normal(0, 0.3, n)
    observed = np.sign(np.sin(np.arange(n) / 50)) + noise

    def evaluate(x: Array) -> Evaluation:
        misfit, jumps = x - observed, np.diff(x)
        lengths = np.sqrt(jumps**2 + 0.01)
        pulls = np.diff(jumps / lengths, prepend=0, append=0)
        return float(misfit @ misfit + lengths.sum()) / 2, misfit - pulls / 2

    return Minimization(observed, evaluate)


def _heat_step(n: int) -> System:
    """An implicit step of diffusion with a cubic sink, and a term that couples all variables."""
    before = np.random.default_rng(2).uniform(0, 2, n)

    def evaluate(u: Array) -> Array:
        spread = np.diff(u, 2, prepend=0, append=0)
        return np.asarray(u - before - 2 * spread + u**3 + u.mean() / 2)

    return System(before, evaluate)


_CASES: list[tuple[Row, Callable[[int], Problem], int]] = [
    (GRADIENT, _smoothing, 1_000_000),
    (SYSTEM, _heat_step, 100_000),
]


def _solve(row: Row, make: Callable[[int], Problem], n: int) -> Run:
    return run_raphson(row, make(n), _MOST_CALLS, row.tolerance)


def _on_a_new_server(row: Row, make: Callable[[int], Problem], n: int) -> tuple[Run, float]:
    """Also gives the peak in megabytes, or NaN if the server died."""
    with server_process() as (_, process_id), pool() as workers:
        run = workers.submit(_solve, row, make, n).result()
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process_id}/status").read_text())
    return run, int(peak[1]) * 1024 / 1e6 if peak else np.nan


def add_table(section: Section) -> None:
    lines = []
    for row, make, largest in _CASES:
        peaks = []
        for n in largest // 10, largest:
            run, peak = _on_a_new_server(row, make, n)
            peaks.append(peak)
            lines.append([row.title, f"{n:,}", run.status, run.calls, f"{peak:.0f}"])
            is_met = run.is_solved and run.status == "converged"
            section.expect(is_met, f"{row.title}: converges at n = {n:,}")
        section.expect(peaks[1] <= _MOST_GROWTH * peaks[0], f"{row.title}: linear memory")
    section.add_table(["Given", "n", "Status", "Calls", "Server's peak, MB"], lines)
