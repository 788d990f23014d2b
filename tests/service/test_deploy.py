"""deploy/: the proxy and Prometheus for real, and the rest against schemas."""

import re
import subprocess
import sys
import time

import grpc
import pytest
import raphson
from daemons import COMPOSE, nginx, prometheus, start_replicas
from harness import BOWL, ROOT, Stream, bowl, eventually, fetch, run, start, status_of


@pytest.mark.parametrize(("heartbeat", "survives"), [(0.2, True), (1000, False)])
def test_heartbeats_carry_a_silent_callback_past_the_proxys_timeout(
    start_server, heartbeat, survives
):
    replicas = start_replicas(start_server, "--heartbeat", heartbeat)
    with (
        nginx(replicas, idle_timeout="2s") as address,
        grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        stream = Stream(channel, **BOWL)
        request = stream.next("evaluate")
        time.sleep(5)
        stream.reply(request, bowl)
        if survives:
            assert status_of(stream.answer(bowl)) == "converged"
        else:
            with pytest.raises(grpc.RpcError):
                stream.answer(bowl)


def test_the_proxy_passes_tokens_errors_and_large_messages(start_server):
    replicas = start_replicas(start_server, env={"RAPHSON_TOKENS": "ada one"})
    with nginx(replicas) as address, raphson.Client(address, token="one") as client:
        assert client.solve("arwhead", [2.0] * 600_000, n=600_000).result().success
        with pytest.raises(raphson.InputError, match="rosenbrock"):
            client.solve("rosenbruck")
        assert run("solve", "wood", "--server", address).returncode == 3


def test_the_program_moves_behind_the_proxy(start_server):
    replicas = start_replicas(start_server)
    with (
        nginx(replicas) as address,
        start("solve", "fletchcr", "--n", 2000, "--method", "rna", "--server", address) as client,
    ):
        (host,) = eventually(lambda: [each for each in replicas if "started" in each.log])
        client.stdout.readline()
        host.process.kill()
        assert "\nconverged: " in client.stdout.read()
        assert "resumed on" in client.stderr.read()


def test_prometheus_collects_from_every_replica(start_server):
    replicas = [start_server("--http", "127.0.0.1:0") for _ in range(3)]
    for server in replicas:
        server.solve(registry={"name": "wood"})
    with prometheus(replicas) as address:

        def total():
            answer = fetch(f"http://{address}", "/api/v1/query?query=sum(raphson_solves_total)")
            return answer.status == 200 and [
                each["value"][1] for each in answer.json["data"]["result"]
            ]

        assert eventually(lambda: total() == ["3"])


def test_the_manifests_fit_their_schemas():
    manifests = sorted(ROOT.glob("deploy/kubernetes/*.yaml"))
    for command in (
        ["kubernetes_validate", "--strict", *manifests],
        ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE / "compose.yaml"],
    ):
        done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "WARN" not in done.stdout


def test_the_deployments_use_only_settings_that_exist():
    files = [ROOT / "Dockerfile", *ROOT.glob("deploy/*/*.yaml"), *ROOT.glob("deploy/systemd/*")]
    used = {name for path in files for name in re.findall(r"RAPHSON_\w+", path.read_text())}
    assert set() < used <= set(re.findall(r"RAPHSON_\w+", run("serve", "--help").stdout))
