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
    """Plots f, the gradient's norm and any violation, for one result or several by name."""
    try:
        from matplotlib import pyplot
    except ImportError as missing:
        raise ImportError(
            "a plot needs Matplotlib, which the extra raphson[plot] installs"
        ) from missing
    named = {"": results} if isinstance(results, Result) else results
    if not named or not all(isinstance(one, Result) and one.history for one in named.values()):
        raise InputError("plot_convergence needs Raphson's results, with their history")
    fields = ["f", "gradient_norm"]
    if any("constraint_violation" in one for one in named.values()):
        fields.append("constraint_violation")
    size = 4.5 * len(fields), 3.5
    figure, panels = pyplot.subplots(1, len(fields), figsize=size, layout="constrained")
    for axes, field in zip(panels, fields, strict=True):
        _draw(axes, named, field, field.replace("_", " "))
    if any(named):
        right = panels[-1]
        for text in right.legend(right.lines, list(named)).get_texts():
            text.set_parse_math(False)
    return figure
