"""The README and the pages that need no other toolchain, run as they are written."""

import re
import shlex
import sys

import pytest
from google.protobuf import text_format
from harness import ROOT, Stream
from pages import blocks_of, serve_and_stop, shell
from raphson.v1 import service_pb2

README = blocks_of("README.md")
COMMANDS = [line for block in README if block.language == "sh" for line in block.text.splitlines()]


@pytest.fixture
def checkout(tmp_path):
    """A view of the checkout that takes the files that commands write."""
    for name in ("build", "client", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    return tmp_path


def test_no_block_is_of_a_kind_that_goes_untested():
    assert {block.language for block in README} <= {"sh", "console", "python"}
    assert {block.language for block in blocks_of("docs/python.md")} == {"python"}


# scripts/test is what runs this.
@pytest.mark.parametrize("command", [c for c in COMMANDS if not c.startswith("scripts/test ")])
def test_a_command_of_the_readme(command, checkout):
    if shlex.split(command)[1] == "serve":
        serve_and_stop(command, checkout)
    else:
        assert "converged: " in shell(command, checkout)


@pytest.mark.parametrize("block", [b for b in README if b.language == "console"])
def test_the_readme_shows_real_output(block, checkout):
    command, _, shown = block.text.removeprefix("$ ").partition("\n")
    timeless = [re.sub(r"seconds \S+", "", text) for text in (shell(command, checkout), shown)]
    assert timeless[0] == timeless[1]


@pytest.mark.parametrize("page", ["README.md", "client/python/README.md", "docs/python.md"])
def test_the_python_of_a_page(page, tmp_path):
    program = "\n".join(block.text for block in blocks_of(page) if block.language == "python")
    assert "assert" in program
    (tmp_path / "page.py").write_text(program)
    shell(f"{shlex.quote(sys.executable)} -W error page.py", tmp_path)


def test_the_protocol_page_shows_a_real_exchange(server):
    (block,) = [b for b in blocks_of("docs/protocol.md") if b.text.startswith("> start")]
    *lines, last = block.text.splitlines()
    stream = Stream(server.channel)
    for line in lines:
        if line.startswith(">"):
            message = text_format.Parse(line[1:], service_pb2.SolveWithCallbacksRequest())
            stream.send(**{field.name: value for field, value in message.ListFields()})
            continue
        response = next(stream.call)
        event = getattr(response, response.WhichOneof("event"))
        for name in {"effort", "solve_id", "replica"} & set(event.DESCRIPTOR.fields_by_name):
            event.ClearField(name)
        assert response == text_format.Parse(line[1:], type(response)())
    assert (last, list(stream.call)) == ("< OK", [])
    stream.close()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"(?s)```.*?```", "", page.read_text())
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("kind", ["Unconstrained", "Bounds", "Equations"])
def test_the_readme_has_the_counts_that_the_benchmark_wrote(kind):
    table = re.search(rf"(?s)\| {kind} \|.*?\n\n", (ROOT / "docs/performance.md").read_text())[0]
    cells = []
    for total, rows in re.findall(r"(\d+) problems:\*\* ([^*]*)", table):
        ours, *peers = map(int, re.findall(r"[A-Za-z] \| (\d+) \|", rows))
        cells.append(f"{ours} against {max(peers)}, of {total}")
    assert len(cells) == 3
    assert f"| {kind} | {' | '.join(cells)} |" in (ROOT / "README.md").read_text()


def test_the_commands_of_the_constraints_page(tmp_path):
    (block,) = blocks_of("docs/constraints.md")
    for command in block.text.splitlines():
        assert "converged: " in shell(f"{ROOT}/build/{command}", tmp_path)


def test_the_checkpoint_page_stops_and_resumes(tmp_path):
    (block,) = blocks_of("docs/checkpoints.md")
    first, second = block.text.splitlines()
    assert "iteration_limit: " in shell(f"{ROOT}/build/{first} || true", tmp_path)
    assert "converged: " in shell(f"{ROOT}/build/{second}", tmp_path)
