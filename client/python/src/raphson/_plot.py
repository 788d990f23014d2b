"""The convergence plot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from raphson._errors import InputError
from raphson._results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _draw(axes: Any, results: dict[str, Result], field: str, title: str) -> None:
    seen = []
    for label, result in results.items():
        values = [getattr(step, field) for step in result.history]
        iterations = [step.iteration for step in result.history]
        axes.plot(iterations, values, marker=".", label=label)
        seen += values
    if not np.less(seen, 0).any() and np.greater(seen, 0).any():
        axes.set_yscale("log")  # An exact zero leaves through the bottom edge.
    axes.set(xlabel="iteration", title=title)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)


def plot_convergence(results: Result | dict[str, Result]) -> "Figure":
    """Plots f and the gradient's norm by iteration, for one result or several by name."""
    try:
        from matplotlib import pyplot
    except ImportError as missing:
        raise ImportError(
            "a plot needs Matplotlib, which the extra raphson[plot] installs"
        ) from missing
    named = {"": results} if isinstance(results, Result) else results
    if not named or not all(isinstance(one, Result) and one.history for one in named.values()):
        raise InputError("plot_convergence needs Raphson's results, with their history")
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
    _draw(left, named, "f", "f")
    _draw(right, named, "gradient_norm", "gradient norm")
    if any(named):
        for text in right.legend(right.lines, list(named)).get_texts():
            text.set_parse_math(False)
    return figure
