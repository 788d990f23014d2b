"""Times the raphson and ipopt programs on the same .nl files. Pyomo judges their answers."""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from measure import PROGRAM
from pyomo.opt import ReaderFactory
from section import Section

from algebraic.models import MODELS

SIZES = (10_000, 100_000)
REPEATS = 3
MOST_GROWTH = 15
MOST_VIOLATION = 1e-6
IPOPT_PACKAGE = "ipopt=3.14.19"

# An interior method stops with a gap of about its last barrier parameter for each variable.
GAP_EACH = 1e-8


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    objective: float
    is_solved: bool


def _find_ipopt() -> Path | None:
    """The one on PATH, or else conda-forge's. Debian has only the library."""
    if found := shutil.which("ipopt"):
        return Path(found)
    prefix = PROGRAM.parent / "ipopt"
    program = prefix / "bin" / "ipopt"
    installer = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if installer and not program.exists():
        options = ["--quiet", "--yes", "--override-channels", "--channel", "conda-forge"]
        command = [installer, "create", *options, "--prefix", str(prefix), IPOPT_PACKAGE]
        subprocess.run(command, stdout=sys.stderr, check=True)
    return program if program.exists() else None


def _time(program: Path, path: Path) -> tuple[float, float]:
    stopwatch = Path(__file__).with_name("stopwatch.py")
    local = {key: value for key, value in os.environ.items() if key != "RAPHSON_SERVER"}
    printed = subprocess.check_output(
        [sys.executable, "-S", stopwatch, program, path, "-AMPL"],
        env=local | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    seconds, peak_bytes = map(float, printed.split())
    return seconds, peak_bytes / 1e6


def _violation(model: Any) -> float:
    misses = [-c.slack() for c in model.component_data_objects(pyo.Constraint)]
    for v in model.component_data_objects(pyo.Var):
        misses += [v.lb - v.value] if v.has_lb() else []
        misses += [v.value - v.ub] if v.has_ub() else []
    return float(max(misses))


def _run(program: Path, path: Path, model: Any, symbols: int) -> Run:
    seconds, megabytes = min(_time(program, path) for _ in range(REPEATS))
    results = ReaderFactory("sol")(str(path.with_suffix(".sol")))
    if not pyo.check_optimal_termination(results):
        return Run(seconds, megabytes, float("nan"), is_solved=False)
    results._smap_id = symbols
    model.solutions.load_from(results, delete_symbol_map=False)
    return Run(seconds, megabytes, pyo.value(model.cost), _violation(model) <= MOST_VIOLATION)


def _compare(name: str, size: int, ipopt: Path) -> tuple[Run, Run]:
    model = MODELS[name](size)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.nl"
        _, symbols = model.write(str(path))
        return _run(PROGRAM, path, model, symbols), _run(ipopt, path, model, symbols)


def _cells(run: Run) -> list[str]:
    objective = f"{run.objective:.7g}" if run.is_solved else "not solved"
    return [f"{run.seconds:.2f}", f"{run.megabytes:.0f}", objective]


def measure() -> Section:
    section = Section()
    ipopt = _find_ipopt()
    if ipopt is None:
        sys.exit("the section pyomo needs ipopt on PATH, or micromamba or conda to install it")
    rows = []
    for name in MODELS:
        runs = {size: _compare(name, size, ipopt) for size in SIZES}
        for size, (ours, theirs) in runs.items():
            rows.append([f"{name}, {size:,}", *_cells(ours), *_cells(theirs)])
            gap = 1e-6 * abs(theirs.objective) + GAP_EACH * size
            agrees = abs(ours.objective - theirs.objective) <= gap
            section.expect(ours.is_solved and agrees, f"{name} at {size:,}: Ipopt's objective")
        small, large = (runs[size][0] for size in SIZES)
        growth = max(large.seconds / small.seconds, large.megabytes / small.megabytes)
        section.expect(growth <= MOST_GROWTH, f"{name}: time and memory about linear")
        section.expect(large.seconds <= runs[SIZES[-1]][1].seconds, f"{name}: as fast as Ipopt")
    heads = [
        f"{who}{what}" for who in ("Raphson", "Ipopt") for what in (", seconds", ", MB", ", f")
    ]
    section.add_table(["Model, about n", *heads], rows)
    version = subprocess.check_output([ipopt, "-v"], text=True).split()[1]
    section.add(f"Each time is the best of {REPEATS}, on one thread. Ipopt is version {version}.")
    return section
