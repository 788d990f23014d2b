"""Answers the server's requests from the functions that `root` or `least_squares` was given."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from raphson._arrays import Matrix, as_matrix, as_vector
from raphson._box import Box
from raphson._buffers import Array, pack, unpack
from raphson._errors import InputError
from raphson._framing import Tail, put_matrix
from raphson._functions import Both, value_and_derivative
from raphson._matrices import MatrixWriter, pattern_of
from raphson._noise import detect_single_precision
from raphson._settings import Settings
from raphson._wire import problem_pb2
from raphson._wire.evaluation_pb2 import EvaluationReply, EvaluationRequest
from raphson._workers import map_of

_BLOCK_ENTRIES = 1 << 22


def _entries_of(operator: LinearOperator) -> Matrix:
    """Expands the operator by n products, since the protocol takes a Jacobian only as a matrix."""
    m, n = operator.shape
    if max(m, n) * n <= _BLOCK_ENTRIES:
        return operator @ np.eye(n)
    width = max(1, _BLOCK_ENTRIES // max(m, n))
    blocks = (operator @ np.eye(n, min(width, n - k), -k) for k in range(0, n, width))
    return scipy.sparse.hstack([scipy.sparse.csc_array(block) for block in blocks])


class _Shapes:
    """Learns the number of residuals from the first result, and holds later ones to it."""

    def __init__(self, n: int) -> None:
        self.m: int | None = None
        self.n = n

    def values(self, what: str, value: Any) -> Array:
        values = as_vector(what, value, self.m)
        self.m = values.size
        return values

    def jacobian(self, what: str, value: Any) -> Matrix:
        assert self.m is not None
        if isinstance(value, LinearOperator):
            value = _entries_of(value)
        return as_matrix(what, value, (self.m, self.n))


class Residuals:
    def __init__(self, fun: Any, jac: Any, args: Any, n: int, settings: Settings) -> None:
        self._shapes = _Shapes(n)
        self.values, self._jacobian = value_and_derivative(
            fun, jac, args, Both(self._shapes.values, self._shapes.jacobian)
        )
        self._settings = settings
        self._map = map_of(settings.workers)
        self._writer: MatrixWriter | None = None

    def declare(
        self, goal: "problem_pb2.Goal", x0: Array, box: Box
    ) -> problem_pb2.CallbackResiduals:
        """Evaluates the start, to learn the sizes, the precision and the Jacobian's form."""
        first = self.values.at(x0)
        if first.size == 0:
            raise InputError("fun returned no residuals")
        declared = problem_pb2.CallbackResiduals(
            goal=goal, m=first.size, jacobian=problem_pb2.LAYOUT_NONE
        )
        if not np.isfinite(first).all():
            return declared  # The server will say "bad_start".
        if self._jacobian:
            self._writer = MatrixWriter(self._jacobian.at(x0))
            declared.jacobian = self._writer.layout
        elif self._settings.sparsity is not None:
            pattern = pattern_of("jac_sparsity", self._settings.sparsity, (first.size, x0.size))
            declared.jacobian_pattern.CopyFrom(pattern)
        if self._settings.noise is not None:
            declared.noise = self._settings.noise
        elif self.values.epsilon or self._jacobian:
            declared.noise = self.values.epsilon
        else:
            declared.noise = detect_single_precision(self.values, x0, box)
        return declared

    def counts(self) -> dict[str, int]:
        return {"nfev": self.values.calls, "njev": self._jacobian.calls if self._jacobian else 0}

    def answer(self, request: EvaluationRequest, reply: EvaluationReply) -> Tail | None:
        points = [unpack(point.x) for point in request.points]
        slots = [reply.evaluations.add() for _ in points]
        if request.want_residuals:
            for slot, values in zip(slots, self.values.at_each(points, self._map), strict=True):
                slot.residuals = pack(values)
                slot.undefined = not np.isfinite(values).all()
        tail = None
        if request.want_jacobian and self._jacobian and self._writer:
            for x, slot in zip(points, slots, strict=True):
                if not slot.undefined:
                    entries = self._writer.write(self._jacobian.at(x), slot.jacobian_pattern)
                    tail = put_matrix(reply, slot, "jacobian", entries)
        return tail
