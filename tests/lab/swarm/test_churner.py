"""The rate of `churn`."""

import re

import pytest

from tests.support.processes import run_processes


def churn(per_s, seconds, cost_s=0.0):
    """The changes and the notes, when each change takes `cost_s`."""
    story = run_processes("ring:8", f"churn {per_s}/s; wait {seconds}s", cost_s=cost_s)
    return len(story.changes) - 1, story.notes


@pytest.mark.parametrize("per_s", [50, 100_000])
def test_the_rate_is_delivered(per_s):
    assert churn(per_s, 4000 / per_s) == (pytest.approx(4000, rel=0.06), [])


def test_a_rate_that_cannot_be_kept_is_noted_once():
    _, (note,) = churn(5000, 1, cost_s=0.001)
    reached, asked = (int(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*", note))
    assert (reached, asked) == (pytest.approx(1000, rel=0.15), 5000)


def test_other_processes_that_fall_behind_are_noted_once():
    (note,) = run_processes("ring:4", "flap peers up 1ms down 1ms; wait 5s", cost_s=0.1).notes
    assert "flap peers up 1ms down 1ms are falling behind" in note


def test_a_seed_gives_the_changes_that_it_gave_in_the_first_release():
    changes = run_processes("ring:8", "churn 5/s; wait 10s", seed=3).changes[1:5]
    assert [" ".join([verb, *nodes]) for _, verb, nodes in changes] == [
        "link add 0 5",
        "link remove 7 0",
        "link add 7 0",
        "link remove 2 3",
    ]
