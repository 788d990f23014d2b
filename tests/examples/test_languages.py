"""Every block of docs/languages.md, against a real server."""

import json
import math

import pytest
from harness import ROOT
from pages import USUAL_ADDRESS, blocks_of, serve_and_stop, shell

SERVE, ENDING, *CLIENTS, CONSTRAINED, ITS_OUTPUT = blocks_of("docs/languages.md")
COMMANDS = {block.heading: block.text for block in CLIENTS}
LANGUAGES = ["Go", "TypeScript", "Java", "Rust"]


def run(heading, server, **env):
    assert USUAL_ADDRESS in COMMANDS[heading]
    return shell(COMMANDS[heading].replace(USUAL_ADDRESS, server.address), ROOT, **env)


def test_every_block_has_a_test():
    assert [block.heading for block in CLIENTS] == [*LANGUAGES, "grpcurl", "Python"]


def test_the_server_starts():
    serve_and_stop(SERVE.text, ROOT)


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_example_solves_by_name_and_by_callbacks(language, server):
    out = run(language, server)
    assert "iteration 0: f = 24.1999" in out
    assert "iteration 5: f = " in out
    assert ENDING.text in out


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_example_uses_a_token_and_mutual_tls(language, start_server, authority):
    flags = *authority.server_flags(), "--tls-client-ca", authority.ca
    server = start_server(*flags, env={"RAPHSON_TOKENS": "ada secret"})
    server.address = server.address.replace("127.0.0.1", "localhost")  # Node wants a name.
    cert, key = authority.issue("ada")
    files = {"RAPHSON_CA": authority.ca, "RAPHSON_CERT": cert, "RAPHSON_KEY": key}
    assert ENDING.text in run(language, server, RAPHSON_TOKEN="secret", **files)


def test_the_constrained_example_finds_the_best_can(server):
    command = CONSTRAINED.text.replace(USUAL_ADDRESS, server.address)
    assert ITS_OUTPUT.text in shell(command, ROOT)
    radius = (2 * math.pi) ** (-1 / 3)
    assert f"radius {radius:.4f}, height {2 * radius:.4f}" in ITS_OUTPUT.text
    assert f"costs {2 / radius:.4f} of area" in ITS_OUTPUT.text


def test_grpcurl_needs_only_reflection(server):
    out = run("grpcurl", server)
    _, last = json.loads("[" + out.replace("}\n{", "},{") + "]")
    assert last["result"]["status"] == "STATUS_CONVERGED"
    assert last["result"]["x"] == pytest.approx([1, 1])


def test_jax_finds_the_octahedron(server):
    assert "converged: energy -12.712062, curvature singular" in run("Python", server)
