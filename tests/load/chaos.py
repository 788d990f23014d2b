"""Callback solves through the proxy, while one replica is killed and another is restarted."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import raphson
from daemons import nginx, start_replicas
from harness import PATIENCE, Server, eventually
from scipy.optimize import rosen, rosen_der, rosen_hess

FAULTS_AT = (3, 6)  # Every solve waits at these iterations, so that each fault meets them all.


def solve(seed, client, callback=None):
    x0 = np.random.default_rng(seed).uniform(-3, -1, 6)
    return raphson.minimize(
        rosen, x0, jac=rosen_der, hess=rosen_hess, callback=callback, server=client
    )


def run(solves=100):
    arrived, released = (threading.Barrier(solves + 1, timeout=PATIENCE) for _ in range(2))

    def wait_for_faults(intermediate_result):
        if intermediate_result.nit in FAULTS_AT:
            arrived.wait()
            released.wait()

    with ExitStack() as stack:

        def start(**settings):
            return stack.enter_context(closing(Server("--http", "127.0.0.1:0", **settings)))

        killed, restarted, spared = replicas = start_replicas(start)
        client = stack.enter_context(raphson.Client(stack.enter_context(nginx(replicas))))
        undisturbed = [solve(seed, client) for seed in range(solves)]
        pool = stack.enter_context(ThreadPoolExecutor(solves))
        stack.callback(released.abort)
        pending = [pool.submit(solve, seed, client, wait_for_faults) for seed in range(solves)]

        arrived.wait()
        on_killed = killed.metrics()["raphson_open_solves"]
        killed.process.kill()
        killed.process.wait()
        released.wait()

        arrived.wait()
        on_restarted = restarted.metrics()["raphson_open_solves"]
        resumed = restarted.metrics()["raphson_solves_resumed_total"]
        restarted.process.terminate()
        assert restarted.process.wait(PATIENCE) == 0
        successor = start(listen=restarted.address)
        released.wait()

        results = [each.result(PATIENCE) for each in pending]
        eventually(lambda: spared.metrics()["raphson_open_solves"] == 0)
        resumed += sum(
            each.metrics()["raphson_solves_resumed_total"] for each in (spared, successor)
        )
    pairs = list(zip(results, undisturbed, strict=True))
    return {
        "solves on the killed replica": on_killed,
        "solves on the restarted replica": on_restarted,
        "resumes": resumed,
        "converged": sum(result.success for result in results),
        "same x to the bit": sum(np.array_equal(got.x, want.x) for got, want in pairs),
        "same iterations": sum(got.nit == want.nit for got, want in pairs),
    }
