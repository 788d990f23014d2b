"""Memory and time per factorization of sparse solves, at 100,000 and 1,000,000 variables.

Each solve is a whole `raphson` process, server and client together, so its peak memory is what a
user would see. Exits with 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[1] / "build" / "raphson"
REPEATS = 3
MOST_GROWTH = 15
MOST_GIGABYTES = {"extended-rosenbrock": 1.0, "arwhead": 1.0, "fan-yuan-chain": 1.0}


@dataclass(frozen=True)
class Run:
    status: str
    seconds: float
    factorizations: int
    seconds_per_factorization: float
    gigabytes: float


def solve(name: str, n: int) -> Run:
    command = [str(PROGRAM), "solve", name, "--n", str(n), "--every", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        result = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    return Run(
        status=result["status"],
        seconds=result["seconds"],
        factorizations=result["factorizations"],
        seconds_per_factorization=result["factorization_seconds"] / result["factorizations"],
        gigabytes=usage.ru_maxrss * 1024 / 1e9,
    )


def fastest(name: str, n: int) -> Run:
    return min((solve(name, n) for _ in range(REPEATS)), key=lambda run: run.seconds)


def main() -> int:
    print("| Problem, n = 1,000,000 | Status | Seconds | Factorizations | Peak GB | Growth |")
    print("|---|---|--:|--:|--:|--:|")
    is_met = True
    for name, most_gigabytes in MOST_GIGABYTES.items():
        small, large = fastest(name, 100_000), fastest(name, 1_000_000)
        growth = large.seconds_per_factorization / small.seconds_per_factorization
        print(
            f"| `{name}` | {large.status} | {large.seconds:.1f} | {large.factorizations} "
            f"| {large.gigabytes:.2f} | {growth:.1f} |",
            flush=True,
        )
        is_met &= large.status == "converged"
        is_met &= large.gigabytes < most_gigabytes and growth <= MOST_GROWTH
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
