"""What `disp`, `verbose` and `progress` show."""

import math
from typing import Any

from raphson._results import Progress, Result
from raphson._settings import Settings


def _open_bar() -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as missing:
        raise ImportError(
            "a progress bar needs tqdm, which the extra raphson[progress] installs"
        ) from missing
    return tqdm(desc="raphson")  # It has no total, since the number of iterations is unknown.


class Display:
    def __init__(self, settings: Settings) -> None:
        self._verbosity = settings.verbosity
        self._bar = _open_bar() if settings.shows_bar else None

    def show(self, step: Progress) -> None:
        has_constraints = not math.isnan(step.constraint_violation)
        if self._bar is not None:
            figures = f"f={step.f:.6g}, gradient norm={step.gradient_norm:.2g}"
            if has_constraints:
                figures += f", violation={step.constraint_violation:.2g}"
            self._bar.set_postfix_str(figures, refresh=False)
            self._bar.update(step.iteration - self._bar.n)
        if self._verbosity < 2:
            return
        if step.iteration == 0:
            head = f"iteration {'f':>17} {'gradient norm':>14} {'step':>10} {'regularization':>15}"
            print(f"{head} {'violation':>10}" if has_constraints else head)
        row = (
            f"{step.iteration:9} {step.f:17.9e} {step.gradient_norm:14.2e} {step.step_norm:10.2e} "
            f"{step.regularization:15.2e}"
        )
        if has_constraints:
            row += f" {step.constraint_violation:10.2e}"
        print(row.replace("nan", "  -"), flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def show_result(self, result: Result) -> None:
        if self._verbosity > 0:
            print(f"{result.reason}: {result.message}")
            print(f"  f            {result.get('cost', result.fun):.10g}")
            if "constraint_violation" in result:
                print(f"  violation    {result.constraint_violation:.2g}")
            print(f"  iterations   {result.nit}")
            print(f"  evaluations  fun {result.nfev}, jac {result.njev}, hess {result.nhev}")
