"""The last release's Python client meets what has been added since. scripts/test-compatibility runs
this with that client, and with that release's fixtures."""

import pytest
import raphson


@pytest.fixture
def client(server):
    with raphson.Client(server.address) as connected:
        yield connected


def test_it_solves_a_constrained_problem_by_name(client):
    (info,) = [each for each in client.problems() if each["name"] == "hanging-chain"]
    result = client.solve("hanging-chain").result()
    assert result.success
    assert result.fun == pytest.approx(info["minimum"])


def test_infeasible_is_a_failure_whose_message_gives_the_cause(client):
    result = client.solve("hock-schittkowski-71", bounds=[(1, 2)] * 4).result()
    assert (result.success, result.status) == (False, 2)
    assert "violation" in result.message
    newest = client.solves()[0]
    assert (newest["id"], newest["result"]["message"]) == (result.solve_id, result.message)
    steps = list(client.watch(result.solve_id))
    assert [step.iteration for step in steps] == list(range(result.nit + 1))
