import csv
from xml.etree import ElementTree

import pytest
from harness import json_lines, run


@pytest.fixture
def files(tmp_path):
    return ["--csv", tmp_path / "runs.csv", "--svg", tmp_path / "profile.svg"]


@pytest.mark.parametrize(
    ("by", "column"),
    [("evaluations", "values"), ("factorizations", "factorizations"), ("time", "seconds")],
)
def test_the_summary_and_the_picture_follow_from_the_runs(files, by, column):
    flags = [
        "--methods",
        "auto,newton,modified-cholesky",
        "--problems",
        "wood,nondia:10,arwhead:3000",
    ]
    summary = json_lines(run("profile", *flags, *files, "--by", by, "--json").stdout)
    rows = list(csv.DictReader(files[1].open()))
    solved = [row for row in rows if row["status"] == "converged"]
    least = {
        row["problem"]: min(float(r[column]) for r in solved if r["problem"] == row["problem"])
        for row in solved
    }
    labels = [element.text for element in ElementTree.parse(files[3]).iter()]

    assert len(rows) == 9
    assert rows[-1]["status"] == "refused"
    assert [line["solved"] for line in summary] == [3, 1, 2]
    for line in summary:
        own = [row for row in solved if row["method"] == line["method"]]
        assert line["best"] == sum(float(row[column]) == least[row["problem"]] for row in own)
        assert f"{line['method']} ({line['solved']})" in labels


def test_what_is_not_named_is_all_that_fits(files):
    by_problem = json_lines(run("profile", "--problems", "dhh-system-5", *files, "--json").stdout)
    assert {line["method"] for line in by_problem} == {
        "auto",
        "dhh",
        "newton",
        "rnc-monotone",
        "lm",
        "chord",
    }
    (by_method,) = json_lines(run("profile", "--methods", "chord", *files, "--json").stdout)
    assert by_method["problems"] == 12


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--methods atuo", 'did you mean "auto"'),
        ("--problems wood:5", "must be 4"),
        ("--problems wood --gtol -1", "gtol is -1"),
        ("--by memory", "--by"),
    ],
)
def test_bad_input_keeps_the_old_files(files, flags, words):
    files[1].write_text("old")
    done = run("profile", *flags.split(), *files)
    assert (done.returncode, files[1].read_text()) == (2, "old")
    assert words in done.stderr


def test_a_folder_that_is_missing_is_found_before_the_runs(tmp_path):
    done = run("profile", "--csv", tmp_path / "no" / "runs.csv")
    assert done.returncode == 2
    assert "cannot write" in done.stderr
