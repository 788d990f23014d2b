"""Answers the server's requests from the functions that `minimize` was given."""

import functools
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from raphson._arrays import Matrix, as_scalar, as_vector, is_sparse
from raphson._buffers import Array, pack, unpack
from raphson._errors import InputError, warn
from raphson._framing import Tail, put_matrix
from raphson._functions import Both, Function, value_and_derivative
from raphson._matrices import MatrixWriter, as_hessian, entries_of, is_hessian_given, pattern_of
from raphson._settings import Settings
from raphson._wire import problem_pb2
from raphson._wire.evaluation_pb2 import Evaluation, EvaluationReply, EvaluationRequest
from raphson._workers import map_of, width_of

_EPSILON = float(np.finfo(np.float64).eps)

# A request's points, each with its place in the reply, but for those found to be undefined.
Defined = list[tuple[Array, Evaluation]]


class Objective:
    def __init__(
        self, fun: Any, jac: Any, hess: Any, hessp: Any, args: Any, n: int, settings: Settings
    ) -> None:
        self._as_vector = functools.partial(as_vector, size=n)
        self._value, self._gradient = value_and_derivative(
            fun, jac, args, Both(as_scalar, self._as_vector)
        )
        self._hessian = self._product = None
        if is_hessian_given(hess):
            self._hessian = Function("hess", hess, args, functools.partial(as_hessian, n=n))
        elif hessp is not None:
            self._product = Function("hessp", hessp, args, self._as_vector)
        self._n, self._settings = n, settings
        self._map = map_of(settings.workers)
        self._writer: MatrixWriter | None = None
        self._declared_noise = 0.0

    def declare(self, x0: Array) -> problem_pb2.CallbackObjective:
        """Evaluates the start, to learn the precision and the Hessian's form."""
        declared = self._declare_without_calls()
        if not np.isfinite(self._value.at(x0)):
            return declared  # The server will say "bad_start".
        if self._hessian and not isinstance(first := self._hessian.at(x0), LinearOperator):
            self._writer = MatrixWriter(is_sparse(first))
            declared.hessian = self._writer.layout
            declared.ClearField("hessian_pattern")
        elif (self._hessian or self._product) and self._gradient:
            declared.hessian = problem_pb2.LAYOUT_PRODUCTS
        elif self._hessian or self._product:
            warn(
                "Hessian-vector products are of no use without jac, so the solve goes without them"
            )
        declared.noise = self._declared_noise = self._noise(x0)
        return declared

    def _declare_without_calls(self) -> problem_pb2.CallbackObjective:
        declared = problem_pb2.CallbackObjective(
            hessian=problem_pb2.LAYOUT_NONE, values_only=not self._gradient
        )
        if (width := width_of(self._settings.workers)) > 1:
            declared.workers = width
        if self._settings.sparsity is not None:
            shape = self._n, self._n
            pattern = pattern_of("hess_sparsity", self._settings.sparsity, shape)
            declared.hessian_pattern.CopyFrom(pattern)
        return declared

    def _noise(self, x0: Array) -> float:
        """As declared, or as the dtypes show. The solver measures any other noise itself."""
        if self._settings.noise is not None:
            return self._settings.noise
        highest = self._gradient or self._value
        highest.at(x0)
        return max(self._value.epsilon, highest.epsilon)

    def counts(self) -> dict[str, int]:
        second = self._hessian or self._product
        return {
            "nfev": self._value.calls,
            "njev": self._gradient.calls if self._gradient else 0,
            "nhev": second.calls if second else 0,
        }

    @property
    def has_gradient(self) -> bool:
        return self._gradient is not None

    @property
    def hessian_error(self) -> float:
        """The relative error of a given Hessian, or after `declare` of one by differences.

        A central difference of the gradient keeps 2/3 of its digits. A second difference of f
        keeps half.
        """
        if given := self._hessian or self._product:
            return max(given.epsilon, _EPSILON)
        noise = max(self._declared_noise, _EPSILON)
        return float(noise ** (2 / 3 if self._gradient else 1 / 2))

    def value_at(self, x: Array) -> float:
        return float(self._value.at(x))

    def given_hessian(self, x: Array) -> Matrix | None:
        """From `hess`, or from n products. None if there are neither."""
        if self._hessian and not isinstance(matrix := self._hessian.at(x), LinearOperator):
            return matrix
        if not (self._hessian or self._product):
            return None
        return entries_of(self._operator(x))

    def _operator(self, x: Array) -> LinearOperator:
        def multiply(v: Array) -> Array:
            return self._products(x, [v.ravel()])[0]

        return LinearOperator((self._n, self._n), multiply, dtype=np.float64)

    def known_hessian(self, x: Array) -> Any:
        return self._hessian.known_at(x) if self._hessian else None

    def answer(self, request: EvaluationRequest, reply: EvaluationReply) -> Tail | None:
        defined = self._answer_value(request, reply)
        self._answer_gradient(request, defined)
        tail = None
        for x, slot in defined:
            if request.want_hessian:
                tail = put_matrix(reply, slot, "hessian", self._hessian_values(x, slot))
            if request.directions:
                for product in self._products(x, [unpack(v.values) for v in request.directions]):
                    slot.products.add(values=pack(product))
        return tail

    def _answer_value(self, request: EvaluationRequest, reply: EvaluationReply) -> Defined:
        points = [unpack(point.x) for point in request.points]
        slots = [reply.evaluations.add() for _ in points]
        if request.want_value:
            for slot, value in zip(slots, self._value.at_each(points, self._map), strict=True):
                slot.value = float(value)
                slot.undefined = not np.isfinite(value)
        # Where f is undefined, its derivatives might well raise.
        return [(x, slot) for x, slot in zip(points, slots, strict=True) if not slot.undefined]

    def _answer_gradient(self, request: EvaluationRequest, defined: Defined) -> None:
        if request.want_gradient and self._gradient and defined:
            gradients = self._gradient.at_each([x for x, _ in defined], self._map)
            for (_, slot), gradient in zip(defined, gradients, strict=True):
                slot.gradient = pack(gradient)

    def _hessian_values(self, x: Array, slot: Evaluation) -> Array:
        assert self._hessian
        assert self._writer
        matrix = self._hessian.at(x)
        if isinstance(matrix, LinearOperator):
            raise InputError("hess returned a LinearOperator, but a matrix at x0")
        return self._writer.write(matrix, slot.hessian_pattern)

    def _products(self, x: Array, directions: list[Array]) -> list[Array]:
        if self._product:
            return self._product.apply([(x, v) for v in directions], self._map)
        assert self._hessian
        operator, what = self._hessian.at(x), "the operator from hess returned"
        return [self._as_vector(what, operator @ v.copy()) for v in directions]
