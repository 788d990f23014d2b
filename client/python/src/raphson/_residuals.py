"""Answers the server's requests from the functions that `root` or `least_squares` was given."""

from collections import deque
from typing import Any

import numpy as np

from raphson._arrays import is_sparse
from raphson._buffers import Array, pack, unpack
from raphson._errors import InputError
from raphson._framing import Tail, put_matrix
from raphson._functions import Both, value_and_derivative
from raphson._loss import Loss
from raphson._matrices import MatrixWriter, Shapes, pattern_of
from raphson._settings import Settings
from raphson._wire import problem_pb2
from raphson._wire.evaluation_pb2 import EvaluationReply, EvaluationRequest
from raphson._workers import map_of, width_of

# The solver checks its answer at a few more points, so that is seldom the very last one.
_RECENT_POINTS = 8


class Residuals:
    """With a `loss`, the server sees the residuals as that softens them."""

    def __init__(
        self, fun: Any, jac: Any, args: Any, n: int, settings: Settings, loss: Loss | None = None
    ) -> None:
        self._shapes = Shapes(n)
        self._values, self._jacobian = value_and_derivative(
            fun, jac, args, Both(self._shapes.values, self._shapes.jacobian)
        )
        self._settings, self._loss = settings, loss
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=_RECENT_POINTS)
        self._map = map_of(settings.workers)
        self._writer: MatrixWriter | None = None

    def declare(self, goal: "problem_pb2.Goal", x0: Array) -> problem_pb2.CallbackResiduals:
        """Evaluates the start, to learn the sizes, the precision and the Jacobian's form."""
        first = self.recall(x0)
        if first.size == 0:
            raise InputError("fun returned no residuals")
        declared = problem_pb2.CallbackResiduals(
            goal=goal, m=first.size, jacobian=problem_pb2.LAYOUT_NONE
        )
        if (width := width_of(self._settings.workers)) > 1:
            declared.workers = width
        if not np.isfinite(first).all():
            return declared  # The server will say "bad_start".
        if self._jacobian:
            self._writer = MatrixWriter(is_sparse(self._jacobian.at(x0)))
            declared.jacobian = self._writer.layout
        elif self._settings.sparsity is not None:
            pattern = pattern_of("jac_sparsity", self._settings.sparsity, (first.size, x0.size))
            declared.jacobian_pattern.CopyFrom(pattern)
        noise = self._settings.noise
        declared.noise = self._values.epsilon if noise is None else noise
        return declared

    @property
    def has_jacobian(self) -> bool:
        return self._jacobian is not None

    def recall(self, x: Array) -> Array:
        """A copy of the residuals at x, which costs no call if x is a recent trial point."""
        known = next((values for point, values in self._recent if np.array_equal(point, x)), None)
        return np.array(self._values.at(x) if known is None else known)

    def counts(self) -> dict[str, int]:
        return {"nfev": self._values.calls, "njev": self._jacobian.calls if self._jacobian else 0}

    def answer(self, request: EvaluationRequest, reply: EvaluationReply) -> Tail | None:
        points = [unpack(point.x) for point in request.points]
        slots = [reply.evaluations.add() for _ in points]
        if request.want_residuals:
            results = self._values.at_each(points, self._map)
            if len(points) == 1:
                self._recent.appendleft((points[0], results[0]))
            for slot, values in zip(slots, results, strict=True):
                seen = self._loss.softened(values) if self._loss else values
                slot.residuals = pack(seen)
                slot.undefined = not np.isfinite(seen).all()
        tail = None
        if request.want_jacobian and self._jacobian and self._writer:
            for x, slot in zip(points, slots, strict=True):
                if not slot.undefined:
                    jacobian = self._jacobian.at(x)
                    if self._loss:
                        jacobian = self._loss.softened_jacobian(self.recall(x), jacobian)
                    entries = self._writer.write(jacobian, slot.jacobian_pattern)
                    tail = put_matrix(reply, slot, "jacobian", entries)
        return tail
