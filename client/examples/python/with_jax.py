"""Finds the best six-atom Lennard-Jones cluster, with derivatives from JAX.

Moving or turning a cluster changes nothing, so the Hessian is singular at every minimum.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import raphson

jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call]

ATOMS = 6


def energy(x: jax.Array) -> jax.Array:
    first, second = np.triu_indices(ATOMS, 1)
    atoms = x.reshape(ATOMS, 3)
    attraction = jnp.sum((atoms[first] - atoms[second]) ** 2, axis=1) ** -3
    return 4 * jnp.sum(attraction**2 - attraction)


minima = raphson.multistart(
    jax.jit(jax.value_and_grad(energy)),
    np.random.default_rng(1).uniform(-1, 1, (100, 3 * ATOMS)),
    jac=True,
    hess=jax.jit(jax.hessian(energy)),
    server=sys.argv[1] if len(sys.argv) > 1 else None,
)
best = minima[0]
print(f"{best.reason}: energy {best.fun:.6f}, curvature {best.curvature}")
