"""Runs the cells of the papers' tables, whose figures are in tests/data."""

import csv
import json
import math
import os
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import PROGRAM

ROOT = Path(__file__).resolve().parents[1]

Row = dict[str, str]
Line = dict[str, Any]


def read(name: str) -> list[Row]:
    with (ROOT / "tests" / "data" / name).open() as file:
        return list(csv.DictReader(file))


def solve(*arguments: str) -> list[Line]:
    """The JSON lines of one `raphson solve`."""
    command = [str(PROGRAM), "solve", *arguments, "--json"]
    # One thread keeps the rounding the same however many cores there are.
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
    if done.returncode > 1:
        raise RuntimeError(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def fan_yuan_rows(table: int) -> list[Row]:
    return [row for row in read("fan_yuan_tables.csv") if row["table"] == str(table)]


def run_chain(row: Row, seed: int = 0) -> list[Line]:
    """Table 3 gives only the norm of its starts, so those are drawn from the seed."""
    start = ["--param", f"start={row['start']}"]
    if row["table"] == "3":
        generator = random.Random(seed)
        direction = [generator.gauss(0, 1) for _ in range(int(row["n"]))]
        scale = float(row["start"]) / math.hypot(*direction)
        start = ["--x0", ",".join(repr(scale * entry) for entry in direction)]
    flags = ["--n", row["n"], "--param", f"alpha={row['alpha']}", "--method", row["method"]]
    return solve("fan-yuan-chain", *flags, *start, "--gtol", "1e-5")


def table_1_figure(row: Row) -> float:
    name, k = row["quantity"].split("_k")
    lines = run_chain(row)
    # The paper lists a step beside the point that it leaves, and we beside the one it reaches.
    return float(
        lines[int(k)]["gradient_norm"] if name == "grad_norm" else lines[int(k) + 1]["step_norm"]
    )


@dataclass(frozen=True)
class Cell:
    """A cell of Dehghan Niri, Hosseini and Heydari's tables, with counts as they print them."""

    row: Row
    published: str
    ours: str


def line_search_trials(row: Row, steps: int) -> int:
    """The same steps again with no tolerance, so that no evaluation of the stopping test counts."""
    flags = ["--n", row["n"], "--method", row["method"], "--gtol", "0", "--every", "0"]
    (result,) = solve(row["problem"], *flags, "--max-iterations", str(steps))
    return int(result["evaluations"]["value"]) - 1


def run_dhh_cell(row: Row) -> Cell:
    method, is_system = row["method"], row["problem"].startswith("dhh-system")
    flags = ["--n", row["n"], "--method", method, "--every", "0"]
    if row["start"]:
        flags += ["--x0", row["start"].replace(" ", ",")]
    if method == "dhh":
        flags += ["--max-iterations", "150" if int(row["n"]) >= 200 else "3000"]
        for option in (f"beta={row['beta']}", f"theta={row['theta']}", "match_tables=true"):
            flags += ["--option", option]
    elif method == "chord":
        flags += ["--gtol", "1e-8", "--max-iterations", "1000"]
    else:
        flags += ["--gtol", "1e-5", "--max-iterations", "100"]
    (result,) = solve(row["problem"], *flags)

    steps = result["iterations"]
    has_ended_well = (
        result["status"] in ("converged", "saddle_point") or "tables" in result["message"]
    )
    published, ours = row["nf"], str(steps if is_system else steps + 1)
    if method == "modified-cholesky":
        published = published if published == "FAIL" else f"{published}/{row['ng']}"
        ours = f"{line_search_trials(row, steps)}/{steps + 1}"
    return Cell(row, published, ours if has_ended_well else "FAIL")
