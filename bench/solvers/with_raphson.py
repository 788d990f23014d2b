"""Raphson, through its Python client, on the server that RAPHSON_SERVER names."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import raphson
import scipy.optimize
from measure import PROGRAM

from solvers.meter import MOST_POINTS, Meter
from solvers.problem import TOLERANCE, Array


@contextmanager
def server_process(*flags: str) -> Iterator[tuple[str, int]]:
    """Gives the address and the process's id."""
    command = [str(PROGRAM), "serve", "--listen", "127.0.0.1:0", "--until-eof", *flags]
    log_path = PROGRAM.parent / "bench" / "server.log"
    with (
        log_path.open("w") as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as process,
    ):
        while "listening on " not in (text := log_path.read_text()):
            if "raphson: " in text:
                raise RuntimeError(text)
            time.sleep(0.02)
        os.environ["RAPHSON_SERVER"] = address = text.partition("listening on ")[2].split()[0]
        yield address, process.pid


@contextmanager
def serving(*flags: str) -> Iterator[str]:
    with server_process(*flags) as (address, _):
        yield address


def minimize(meter: Meter) -> Array:
    """It stops by itself, so its claim is checked, and it pays for its look at the last Hessian."""
    meter.stops_at_solution = False
    bounds = meter.problem.bounds
    start = time.perf_counter()
    result = raphson.minimize(
        meter.value,
        meter.problem.x0,
        jac=meter.gradient,
        hess=meter.hessian,
        bounds=bounds and scipy.optimize.Bounds(*bounds),
        options={"gtol": TOLERANCE, "maxiter": MOST_POINTS},
        server=raphson.Client(reconnect=0),
    )
    outcome = meter.outcome
    outcome.claims_success, outcome.factorizations = result.success, result.factorizations
    in_server = result.seconds - result.evaluation_seconds
    outcome.transport_seconds = time.perf_counter() - start - in_server - outcome.evaluation_seconds
    x: Array = result.x
    return x


def least_squares(meter: Meter) -> Array:
    """It has no option for the test of Equations, so the meter stops it as it does the peers."""
    result = raphson.least_squares(
        meter.values, meter.problem.x0, meter.jacobian, options={"maxiter": MOST_POINTS}
    )
    x: Array = result.x
    return x
