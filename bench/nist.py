"""Fits NIST's reference data sets for nonlinear regression from both starts, with default options.

Usage: nist.py FOLDER. The folder has a CSV file for each set, and cases.json: a list of objects
with name, file, model, starts, certified and standard_errors. Exits with 1 if a target is missed.
"""

import json
import math
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from measure import PROGRAM

CERTIFIED_DIGITS = 11
LEAST_DIGITS = 6
LEAST_ERROR_DIGITS = 4
# Its certified sum of squares is at the level of rounding, so its errors are too.
WITHOUT_ERRORS = {"Lanczos1"}


def correct_digits(ours: list[float | None], certified: list[float]) -> float:
    worst = max(
        math.inf if a is None else abs(a / b - 1) for a, b in zip(ours, certified, strict=True)
    )
    return max(0.0, -math.log10(max(worst, 10.0**-CERTIFIED_DIGITS)))


def fit(folder: Path, case: dict[str, Any], start: dict[str, float]) -> Any:
    starts = ",".join(f"{name}={value!r}" for name, value in start.items())
    command = [str(PROGRAM), "fit", str(folder / case["file"]), case["model"], "--start", starts]
    done = subprocess.run([*command, "--every", "0", "--json"], stdout=subprocess.PIPE, check=False)
    return json.loads(done.stdout)


def main(folder: Path) -> int:
    print("| Set | Start | Status | Jacobians | Digits | Digits of the errors |")
    print("|---|--:|---|--:|--:|--:|")
    digits, error_digits, jacobians = [], [], []
    for case in json.loads((folder / "cases.json").read_text()):
        for number, start in enumerate(case["starts"], 1):
            result = fit(folder, case, start)
            own = correct_digits(result["x"], [case["certified"][name] for name in start])
            errors = correct_digits(
                result["standard_errors"], [case["standard_errors"][name] for name in start]
            )
            digits.append(own if result["status"] == "converged" else 0)
            jacobians.append(result["evaluations"]["gradient"])
            if case["name"] not in WITHOUT_ERRORS:
                error_digits.append(errors)
            print(
                f"| {case['name']} | {number} | {result['status']} "
                f"| {jacobians[-1]} | {own:.1f} | {errors:.1f} |"
            )
    print(
        f"\n{len(digits)} runs: {sum(d >= LEAST_DIGITS for d in digits)} reach 6 digits, and "
        f"{sum(d >= 8 for d in digits)} reach 8. The fewest are {min(digits):.1f}, and "
        f"{min(error_digits):.1f} in the errors. "
        f"Jacobians: median {statistics.median(jacobians):g}, most {max(jacobians)}."
    )
    return 0 if min(digits) >= LEAST_DIGITS and min(error_digits) >= LEAST_ERROR_DIGITS else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
