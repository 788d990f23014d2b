"""Three sparse models. Each function takes about how many variables it should have."""

import math
import random
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo


def control(size: int) -> Any:
    """Steers Van der Pol's oscillator to rest, with limits on the control and on the velocity.

    The trapezoidal rule discretizes both the dynamics and the cost.
    """
    steps = size // 3
    h = 10 / steps
    m = pyo.ConcreteModel()
    times = range(steps + 1)
    m.position = pyo.Var(times, initialize=0)
    m.velocity = pyo.Var(times, bounds=(-0.25, None), initialize=0)
    m.force = pyo.Var(times, bounds=(-1, 1), initialize=0)
    x, v, u = m.position, m.velocity, m.force
    x[0].fix(1)
    v[0].fix(0)

    def acceleration(k: int) -> Any:
        return (1 - x[k] ** 2) * v[k] - x[k] + u[k]

    m.dynamics = pyo.ConstraintList()
    for k in range(steps):
        m.dynamics.add(x[k + 1] - x[k] == h / 2 * (v[k] + v[k + 1]))
        m.dynamics.add(v[k + 1] - v[k] == h / 2 * (acceleration(k) + acceleration(k + 1)))
    weights = [h / 2 if k in (0, steps) else h for k in times]
    m.cost = pyo.Objective(
        expr=sum(weights[k] * (x[k] ** 2 + v[k] ** 2 + u[k] ** 2) for k in times)
    )
    return m


def pde(size: int) -> Any:
    """Distributed control of -Laplace(y) - y + y^3 = u on the unit square, with bounds on y and u.

    The Laplacian is the five-point one, and y is 0 on the boundary.
    """
    side = round(math.sqrt(size / 2))
    h = 1 / (side + 1)
    m = pyo.ConcreteModel()
    inner = range(1, side + 1)
    m.y = pyo.Var(inner, inner, bounds=(None, 0.185), initialize=0)
    m.u = pyo.Var(inner, inner, bounds=(1.5, 4.5), initialize=3)

    def state(m: Any, i: int, j: int) -> Any:
        y = m.y[i, j]
        around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        neighbours = sum(m.y[place] for place in around if place in m.y)
        return 4 * y - neighbours + h**2 * (y**3 - y - m.u[i, j]) == 0

    def cost(i: int, j: int) -> Any:
        target = 1 + 2 * sum(t * (t - 1) for t in (i * h, j * h))
        return (m.y[i, j] - target) ** 2 + 0.001 * m.u[i, j] ** 2

    m.state = pyo.Constraint(inner, inner, rule=state)
    m.cost = pyo.Objective(expr=h**2 / 2 * sum(cost(i, j) for i in inner for j in inner))
    return m


def _lattice(side: int, generator: random.Random) -> list[tuple[int, int]]:
    """A connected part of a square lattice, with 1.4 lines for each bus as real grids have."""
    across = [(k, k + 1) for k in range(side**2) if (k + 1) % side]
    down = [(k, k + side) for k in range(side**2 - side)]
    return across + [line for line in down if line[0] % side == 0 or generator.random() < 0.4]


def network(size: int) -> Any:
    """AC optimal power flow in polar form on a random grid, with limits on lines and voltages."""
    generator = random.Random(1)
    side = round(math.sqrt(size / 8))
    buses = range(side**2)
    lines = _lattice(side, generator)
    ends = lines + [(j, i) for i, j in lines]
    plants = [k for k in buses if (k % side + 2 * (k // side)) % 5 == 0]
    m = pyo.ConcreteModel()
    m.voltage = pyo.Var(buses, bounds=(0.94, 1.06), initialize=1)
    m.angle = pyo.Var(buses, initialize=0)
    m.angle[0].fix(0)
    m.real_output = pyo.Var(plants, bounds=(0, 2), initialize=1)
    m.reactive_output = pyo.Var(plants, bounds=(-1, 1), initialize=0)
    m.p = pyo.Var(ends, initialize=0)
    m.q = pyo.Var(ends, initialize=0)

    m.flows = pyo.ConstraintList()
    leaving: list[list[tuple[int, int]]] = [[] for _ in buses]
    for line in lines:
        admittance = 1 / complex(generator.uniform(0.005, 0.02), generator.uniform(0.03, 0.08))
        g, b = admittance.real, admittance.imag
        for i, j in (line, line[::-1]):
            square, product = m.voltage[i] ** 2, m.voltage[i] * m.voltage[j]
            cos, sin = (f(m.angle[i] - m.angle[j]) for f in (pyo.cos, pyo.sin))
            m.flows.add(m.p[i, j] == g * square - product * (g * cos + b * sin))
            m.flows.add(m.q[i, j] == -b * square - product * (g * sin - b * cos))
            m.flows.add(m.p[i, j] ** 2 + m.q[i, j] ** 2 <= 1)
            leaving[i].append((i, j))

    m.balance = pyo.ConstraintList()
    for i in buses:
        load = generator.uniform(0.1, 0.22)
        for output, flow, share in ((m.real_output, m.p, 1), (m.reactive_output, m.q, 0.3)):
            supply = output[i] if i in output else 0  # noqa: SIM401
            m.balance.add(supply - sum(flow[end] for end in leaving[i]) == share * load)

    costs = (
        generator.uniform(1, 5) * p**2 + generator.uniform(10, 30) * p
        for p in m.real_output.values()
    )
    m.cost = pyo.Objective(expr=sum(costs))
    return m


MODELS: dict[str, Callable[[int], Any]] = {"control": control, "pde": pde, "network": network}
