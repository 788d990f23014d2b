"""The default method against known minima, through a running server."""

import csv

import pytest
from harness import DATA, status_of
from raphson.v1 import result_pb2

with (DATA / "minima.csv").open() as file:
    ROWS = list(csv.DictReader(file))


def rows(keep):
    kept = [row for row in ROWS if keep(row)]
    return pytest.mark.parametrize("row", kept, ids=lambda row: f"{row['name']}-{row['n']}")


def solve(server, row, **request):
    return server.solve(registry={"name": row["name"], "n": int(row["n"])}, **request)


@rows(lambda row: True)
def test_the_standard_start_has_the_known_value(server, row):
    result = solve(server, row, options={"max_iterations": 0})
    assert result.f == pytest.approx(float(row["f_at_start"]), rel=1e-10)


@rows(lambda row: row["status"] == "minimum")
def test_reaches_the_minimum(server, row):
    result = solve(server, row)
    assert status_of(result) == "converged", result.message
    assert result.f == pytest.approx(float(row["f_min"]), rel=1e-10, abs=1e-11)


@rows(lambda row: row["status"] == "several-minima" and row["name"] != "sine")
def test_ends_at_a_local_minimum(server, row):
    result = solve(server, row)
    assert status_of(result) == "converged", result.message
    assert result.curvature in (
        result_pb2.CURVATURE_POSITIVE_DEFINITE,
        result_pb2.CURVATURE_SINGULAR,
    )
    assert result.gradient_norm < 1e-8
    assert result.f < float(row["f_at_start"])


def test_sine_crawls_along_a_valley_and_says_so_early(server):
    result = server.solve(registry={"name": "sine"}, progress={"every": 0})
    assert status_of(result) == "stalled"
    assert "narrow valley" in result.message
    assert result.iterations < 1000
    assert result.f == pytest.approx(-13.86, abs=0.1)


@pytest.mark.parametrize("n", [100, 333, 700, 781, 1000, 1234, 2000])
def test_fletchcr_reaches_its_minimum_at_any_size(server, n):
    result = server.solve(registry={"name": "fletchcr", "n": n})
    assert status_of(result) == "converged"
    assert result.f < 1e-18


@pytest.mark.parametrize("n", [3, 50, 500, 5000])
def test_indef_is_unbounded(server, n):
    assert status_of(server.solve(registry={"name": "indef", "n": n})) == "unbounded"
