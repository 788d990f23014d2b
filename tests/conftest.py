import os

import pytest
from certificates import Authority
from harness import PROGRAM, Server

for variable in [name for name in os.environ if name.startswith("RAPHSON_")]:
    del os.environ[variable]
os.environ |= {"RAPHSON_BIN": str(PROGRAM), "MPLBACKEND": "agg"}


@pytest.fixture(scope="session")
def shared_server():
    server = Server()
    yield server
    server.close()


@pytest.fixture
def server(shared_server):
    """A server with default settings. Whatever the test does, it must go on serving."""
    yield shared_server
    assert shared_server.solve(registry={"name": "rosenbrock"}).x == pytest.approx([1, 1])


@pytest.fixture
def start_server():
    """Starts servers of the test's own."""
    servers = []

    def start(*flags, **settings):
        servers.append(Server(*flags, **settings))
        return servers[-1]

    yield start
    for started in servers:
        started.close()


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)
