"""A long formula, a fit of many rows, and a solve by Hessian-vector products alone.

Exits with 1 if a target is missed.
"""

import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import PROGRAM, Run, measure

MOST_GROWTH = 15


def long_formula(folder: Path, terms: int) -> Run:
    formula = " + ".join(f"cosh(x{k} - x{k - 1}) + (x{k} - 1)^2" for k in range(1, terms // 2 + 1))
    (folder / "formula").write_text(formula)
    (folder / "start").write_text("\n".join(f"x{k}={k % 3}" for k in range(terms // 2 + 1)))
    return measure("minimize", f"@{folder / 'formula'}", "--start", f"@{folder / 'start'}")


def long_fit(folder: Path, rows: int) -> Run:
    generator = random.Random(1)
    with (folder / "data.csv").open("w") as file:
        file.write("t,y\n")
        for t in (10 * k / rows for k in range(rows)):
            y = 3 * math.exp(-0.4 * t) + 2 * math.exp(-2 * (t - 5) ** 2) + generator.gauss(0, 0.1)
            file.write(f"{t},{y:.6f}\n")
    model = "y = a*exp(-b*t) + c*exp(-w*(t - m)^2)"
    return measure("fit", str(folder / "data.csv"), model, "--start", "a=1,b=1,c=1,w=1,m=4.5")


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        short, long = (long_formula(Path(name), terms) for terms in (10_000, 100_000))
        fit = long_fit(Path(name), 1_000_000)
    print("| Input | Status | Seconds in all | Peak GB |\n|---|---|--:|--:|")
    runs = {
        "A formula of 10,000 terms": short,
        "A formula of 100,000 terms": long,
        "A fit of 5 parameters to 1,000,000 rows": fit,
    }
    for label, run in runs.items():
        print(
            f"| {label} | {run.result['status']} | {run.seconds:.2f} | {run.gigabytes:.2f} |",
            flush=True,
        )
    is_met = all(run.result["status"] == "converged" for run in runs.values()) and fit.gigabytes < 1
    is_met &= max(long.seconds / short.seconds, long.gigabytes / short.gigabytes) <= MOST_GROWTH
    is_met &= subprocess.run([PROGRAM.parent / "bench" / "products"], check=False).returncode == 0
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
