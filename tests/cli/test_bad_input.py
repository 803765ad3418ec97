"""Bad input gets a short message that names the cause, and status 2, before any swarm starts."""

import gzip
from pathlib import Path

import pytest

from peers.lab.site.site import Site


@pytest.fixture
def refusal(cli, monkeypatch):
    """Runs a command that has to be refused, and gives the message."""
    monkeypatch.setattr(Site, "start", lambda site: pytest.fail("the swarm was started"))

    def refuse(*words):
        outcome = cli(*words)
        assert (outcome.status, outcome.out) == (2, "")
        assert outcome.err.startswith("error: ")
        assert len(outcome.err.splitlines()) <= 2
        return outcome.err

    return refuse


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        ("missing.txt", "missing.txt: no such file"),
        ("karat", "did you mean karate?"),
        ("ring:many", "expected ring:NODES"),
        (".", "is a directory"),
    ],
)
def test_a_graph_that_is_not_there(refusal, graph, cause):
    assert cause in refusal("run", graph)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"# nothing but a comment\n", "holds no links"),
        (b"a b\n# comment\nc\n", "line 3"),
        (b"a caf\xc3\xa9\ncaf\xe9 b\n", "line 2"),
        (b"\x00\x01\x02", "binary"),
        (gzip.compress(b"a b\n" * 100)[:-10], "gzip"),
    ],
    ids=["empty", "comments", "one name", "two encodings", "binary", "cut gzip"],
)
def test_an_empty_or_malformed_file(refusal, content, cause):
    Path("links.txt").write_bytes(content)
    message = refusal("run", "links.txt")
    assert "links.txt" in message
    assert cause in message


@pytest.mark.parametrize(
    ("option", "value", "advice"),
    [
        ("--measures", "pagernak", "did you mean 'pagerank'?"),
        ("--measures", "harmonic", "comes with closeness"),
        ("--measures", "", "choose from degree"),
        ("--direction", "sideways", "out, in"),
        ("--scale", "Sum", "did you mean 'sum'?"),
        ("--dangling", "backlink", "did you mean 'backlinks'?"),
        ("--transport", "pigeon", "queue, tcp"),
        ("--format", "xml", "json"),
        ("--damping", "1", "below 1"),
        ("--damping", "-0.1", "at least 0"),
        ("--damping", "nan", "nan"),
        ("--damping", "high", "high"),
        ("--tol", "0", "above 0"),
        ("--tol", "1e-20", "rounding"),
        ("--seed", "1.5", "integer"),
        ("--timeout", "5", "did you mean 5s?"),
        ("--timeout", "-1s", "negative"),
        ("--top", "0", "range"),
    ],
)
def test_a_bad_option_value_is_found_before_the_graph_is_read(refusal, option, value, advice):
    message = refusal("run", "missing.txt", option, value)
    assert option in message
    assert advice in message


@pytest.mark.parametrize(
    ("words", "cause"),
    [("run", "GRAPH"), ("run paper --verfy", "--verify"), ("rnu paper", "did you mean 'run'?")],
)
def test_a_mistyped_command_line(refusal, words, cause):
    assert cause in refusal(*words.split())


@pytest.mark.parametrize(
    ("path", "cause"),
    [("nowhere/out.csv", "no directory"), (".", "is a directory"), ("out.xlsx", "--format")],
)
def test_an_output_file_that_cannot_be_written(refusal, path, cause):
    assert cause in refusal("run", "paper", "-o", path)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("before", [["run"], ["run", "paper", "-o"]], ids=["graph", "output"])
def test_a_file_name_that_is_too_long(refusal, before):
    assert "xxx" in refusal(*before, "x" * 300 + ".csv")


def test_an_output_file_that_is_a_link_to_itself(refusal):
    Path("loop.csv").symlink_to("loop.csv")
    assert "loop.csv" in refusal("run", "paper", "-o", "loop.csv")
