"""`peers up`, `peers ctl` and the control API."""

import json
import re
import signal
import socket
import subprocess

import networkx as nx
import pytest

from peers.cli import main
from tests.support.chat import CHAT, CHATTER
from tests.support.live import PEERS, up


@pytest.fixture(scope="module")
def ring():
    with up("ring:5") as swarm:
        swarm.command("settle")
        yield swarm


def test_a_second_process_drives_a_lossy_tcp_swarm(tmp_path, capsys):
    record = tmp_path / "live.scenario"
    options = "--transport tcp --loss 10% --heartbeat 20ms --timeout 2m"
    with up("ring:7", *options.split(), "--record", record) as swarm:
        for line in (
            "link add 0 3",
            "link remove 5 6",
            "crash 2",
            "settle",
            "check",
            "restart 2",
            "settle",
        ):
            assert main(["ctl", "--port", str(swarm.port), *line.split()]) == 0
        capsys.readouterr()
        assert main(["ctl", "--port", str(swarm.port), "show", "--format", "json"]) == 0
        shown = json.loads(capsys.readouterr().out)
        assert main(["ctl", "--port", str(swarm.port), "stop"]) == 0
        assert swarm.process.wait(30) == 0
    graph = nx.cycle_graph(7)
    graph.add_edge(0, 3)
    graph.remove_edge(5, 6)
    expected = pytest.approx(list(nx.betweenness_centrality(graph).values()))
    assert [row["betweenness"] for row in shown["nodes"]] == expected

    assert "wait " in record.read_text()
    assert (
        main(["run", "ring:7", "--clock", "virtual", "--scenario", str(record), "--format", "json"])
        == 0
    )
    replayed = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert [row["betweenness"] for row in replayed["nodes"]] == expected


def test_a_refused_command_changes_nothing(ring, capsys):
    assert main(["ctl", "--port", str(ring.port), "join", "new", "0", "nobody"]) == 2
    assert "no peer 'nobody'" in capsys.readouterr().err
    _, status = ring.request("GET", "/api/status")
    assert (status["running"], status["links"], status["settled"]) == (5, 5, True)


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ('{"command": "leave 0"}', {"Host": "elsewhere.example"}, 403),
        ('{"command": "leave 0"}', {"Origin": "http://elsewhere.example"}, 403),
        ('{"command": "leave 0"}', {"Origin": "http://127.0.0.1:1"}, 403),
        ('{"command": "leave 0"}', {"Origin": "null"}, 403),
        ("", {"Content-Length": "99999999"}, 413),
        ("leave 0", {}, 400),
        ('{"command": 5}', {}, 400),
        ("[" * 100_000, {}, 400),
    ],
    ids=range(8),
)
def test_the_api_refuses(ring, body, headers, status):
    answer = ring.request("POST", "/api/command", body, **headers)
    assert (answer[0], answer[1]["ok"]) == (status, False)
    assert len(ring.request("GET", "/api/result")[1]["nodes"]) == 5


def test_a_port_in_use_is_a_clear_error(ring, capsys):
    assert main(["up", "ring:5", "--port", str(ring.port)]) == 2
    assert f"port {ring.port}: it is in use" in capsys.readouterr().err


def test_ctl_says_when_no_swarm_is_there(capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert main(["ctl", "--port", str(unused.getsockname()[1]), "show"]) == 2
    assert "no swarm" in capsys.readouterr().err


def test_virtual_time_stands_still_between_commands_and_a_signal_ends_the_swarm():
    with up("ring:5", "--clock", "virtual", "--format", "json") as swarm:
        swarm.command("wait 1m")
        times = {swarm.request("GET", "/api/status")[1]["time"] for _ in range(3)}
        assert list(times) == [pytest.approx(60, abs=0.01)]
        swarm.command("crash 0")
        assert swarm.command("check")[0] == 409
        swarm.process.send_signal(signal.SIGTERM)
        out, _ = swarm.process.communicate(timeout=30)
    assert swarm.process.returncode == 0
    assert json.loads(out)["settled"] is False


def test_commands_may_come_down_a_pipe():
    done = subprocess.run(
        [*PEERS, "up", "ring:4", "--port", "0", "--format", "json"],
        input="leave 0\nnonsense\nsettle\nstop\n",
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert "unknown command 'nonsense'" in done.stderr
    assert [row["betweenness"] for row in json.loads(done.stdout)["nodes"]] == [0, 1, 0]


@pytest.mark.parametrize("encoding", ["gzip", "deflate"])
def test_a_damaged_compressed_body_is_a_bad_request(ring, encoding):
    headers = {"Content-Encoding": encoding}
    status, answer = ring.request("POST", "/api/command", b"\x1f\x8b\xff" * 20, **headers)
    assert (status, answer["ok"]) == (400, False)


def test_the_api_answers_help(ring):
    assert ring.command("help cut")[1]["message"].startswith("cut A B")


@pytest.mark.parametrize(
    ("more", "where"),
    [([], "after a step of '1'"), (["--workers", "2"], "in a reading of the workers")],
    ids=["here", "workers"],
)
def test_a_breach_is_printed_at_once_and_its_instant_stays_until_stop(more, where, cli):
    with up("grid:1x2", "--algorithm", CHAT, "--format", "json", *more) as swarm:
        cli("ctl", "tell", "0", "boom boom", port=swarm.port)
        error = swarm.process.stderr.readline()
        assert re.fullmatch(rf"error: invariant broken at [\d.]+s, {where}: .* boom boom\n", error)
        refused = cli("ctl", "crash", "0", port=swarm.port)
        assert (refused.status, refused.err) == (1, error)
        assert swarm.request("GET", "/api/result")[1]["settled"] is False
        swarm.command("stop")
        out, _ = swarm.process.communicate(timeout=30)
    assert swarm.process.returncode == 1
    assert [row["heard"] for row in json.loads(out)["nodes"]] == ["nothing", "boom boom"]


@pytest.mark.parametrize("ending", ["", "stop"])
def test_a_breach_in_a_scenario_leaves_the_prompt_open_unless_it_says_stop(ending, tmp_path):
    (tmp_path / "story").write_text(f"wait 1s\ntell 0 boom\nwait 1s\n{ending}")
    options = ["--algorithm", CHAT, "--clock", "virtual", "--scenario", tmp_path / "story"]
    done = subprocess.run(
        [*PEERS, "up", "ring:3", "--port", "0", *options],
        input="help crash\nstop\n",
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1
    assert "invariant broken at 1.0" in done.stderr.splitlines()[-1]
    assert ("crash A" in done.stderr) == (not ending)


def test_the_api_says_what_was_judged_and_hands_on_notes(cli):
    with up("ring:3", "--algorithm", CHATTER, "--clock", "virtual") as swarm:
        judged = {"by": "check", "grace": 2, "since": pytest.approx(0, abs=0.01)}
        assert swarm.command("settle")[1]["judged"] == judged
        assert swarm.request("GET", "/api/status")[1]["judged"] == judged
        swarm.command("flap peers up 1h down 1h fixed")
        swarm.command("crash 0")
        outcome = cli("ctl", "tell", "0", "hello", port=swarm.port)
    assert outcome.err == "note: '0' is crashed, so what it was told is lost\n"
