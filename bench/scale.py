"""Memory and time per factorization of sparse solves, at 100,000 and 1,000,000 variables.

Exits with 1 if a target is missed.
"""

import math
import sys

from measure import Run, measure

REPEATS = 3

# The most gigabytes, and the most growth in the time per factorization.
TARGETS = {
    "extended-rosenbrock": (1.0, 15),
    "arwhead": (1.0, 15),
    "fan-yuan-chain": (1.0, 15),
    "monotone-complementarity": (1.5, math.inf),
    "monotone-manifold": (1.5, math.inf),
}


def per_factorization(run: Run) -> float:
    return float(run.result["factorization_seconds"] / run.result["factorizations"])


def fastest(name: str, n: int, repeats: int) -> Run:
    return min(
        (measure("solve", name, "--n", str(n)) for _ in range(repeats)), key=per_factorization
    )


def main() -> int:
    print("| Problem, n = 1,000,000 | Status | Seconds | Factorizations | Peak GB | Growth |")
    print("|---|---|--:|--:|--:|--:|")
    is_met = True
    for name, (most_gigabytes, most_growth) in TARGETS.items():
        repeats = REPEATS if math.isfinite(most_growth) else 1
        small, large = fastest(name, 100_000, repeats), fastest(name, 1_000_000, repeats)
        growth = per_factorization(large) / per_factorization(small)
        result = large.result
        print(
            f"| `{name}` | {result['status']} | {result['seconds']:.1f} "
            f"| {result['factorizations']} | {large.gigabytes:.2f} | {growth:.1f} |",
            flush=True,
        )
        is_met &= result["status"] == "converged"
        is_met &= large.gigabytes < most_gigabytes and growth <= most_growth
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
