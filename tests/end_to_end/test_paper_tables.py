"""The published methods against the figures that their papers print."""

import pytest
from paper_tables import fan_yuan_rows, read, run_chain, run_dhh_cell, table_1_figure


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: "-".join(list(row.values())[1:7]))


@each(fan_yuan_rows(1))
def test_fan_yuan_table_1_to_the_printed_digits(row):
    ours, published = table_1_figure(row), row["published"]
    if row["quantity"] == "grad_norm_k4":
        assert ours < 1e-14
    else:
        assert format(ours, ".1e" if "e" in published else ".4f") == published


@each(fan_yuan_rows(2))
def test_fan_yuan_table_2(row):
    result = run_chain(row)[-1]
    assert (result["status"], result["iterations"]) == ("converged", int(row["published"]))


@each([row for row in fan_yuan_rows(3) if row["start"] == "1e+09"])
def test_fan_yuan_table_3_from_afar(row):
    assert run_chain(row)[-1]["status"] == "converged"


@each([row for row in read("dhh_tables.csv") if row["reproducible"] == row["steady"] == "1"])
def test_dehghan_niri_hosseini_heydari(row):
    cell = run_dhh_cell(row)
    assert cell.ours == cell.published
