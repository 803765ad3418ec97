"""Contacts with a start and an end, in windows and played, and the units of times."""

import random

import pytest

from peers.lab.verdict.observer import Observer
from tests.support.processes import run_processes
from topologies import load_trace


@pytest.fixture
def save(tmp_path):
    def write(*rows):
        (tmp_path / "trace").write_text("\n".join(rows))
        return tmp_path / "trace"

    return write


def named(trace, links):
    return {"".join(sorted(trace.graph.nodes[end] for end in link)) for link in links}


def windows_of(path, window_s=10):
    trace = load_trace(path, window_s=window_s)
    return [" ".join(sorted(named(trace, links))) for links in trace.windows]


def up_at(contacts, now):
    return {
        "".join(sorted(ends))
        for ends, start, end in contacts
        if start <= now < end or start == now == end
    }


@pytest.mark.parametrize("seed", range(60))
def test_any_contacts_give_the_links_that_a_look_at_every_second_finds(save, seed):
    rng = random.Random(seed)
    contacts = [(["p", "q"], 0, rng.choice([0, 3]))]
    for _ in range(rng.randint(1, 14)):
        start = rng.randrange(16)
        contact = (rng.sample("pqr", 2), start, start + rng.choice([0, 0, 1, 2, 4, 9]))
        contacts += [contact] * rng.choice([1, 1, 2])
    rows = [
        f"{time + 100} CONN {' '.join(rng.sample(ends, 2))} {state}"
        for ends, start, end in contacts
        for time, state in ((start, "up"), (end, "down"))
    ]
    rng.shuffle(rows)
    path, last, window = save(*rows), max(end for *_, end in contacts), rng.randint(1, 5)
    assert windows_of(path, window) == [
        " ".join(sorted(set().union(*(up_at(contacts, at + step) for step in range(window)))))
        for at in range(0, last + 1, window)
    ]

    trace = load_trace(path, window_s=0, played=True, directed=seed % 2 == 0)
    links = set(trace.graph.links)
    for now in range(last + 1):
        came = set() if now else set(links)
        for _, up, a, b in (change for change in trace.changes if change[0] == now):
            assert ((a, b) in links) != up
            links ^= {(a, b)}
            came |= {(a, b)} if up else set()
        assert named(trace, links | came) == up_at(contacts, now)
        assert named(trace, links) == up_at(contacts, now + 0.5)


@pytest.mark.parametrize(
    ("rows", "windows", "note"),
    [
        ("0 p q up; 4 p q up; 12 p q down", ["pq", "pq", "", "yz"], "no `down` of its own"),
        ("0 p q up; 4 q p up; 12 p q down", ["pq", "pq", "pq", "pq yz"], "joined 1 contact"),
        ("0 p q up bt; 4 p q up wifi; 9 p q down wifi", ["pq", "pq", "pq", "pq yz"], "joined"),
        ("0 p q up; 4 p q up; 4 p q down", ["pq", "pq", "pq", "pq yz"], "joined"),
        ("0 p q down; 14 p q up; 20 p q down", ["", "pq", "", "yz"], "down already"),
    ],
)
def test_rows_without_a_partner(save, rows, windows, note):
    path = save(*(row.replace(" ", " CONN ", 1) for row in [*rows.split("; "), "30 y z up"]))
    assert windows_of(path) == windows
    assert note in load_trace(path, window_s=10).graph.notes[0]


def test_a_played_instant_comes_and_goes_and_an_overlap_lasts_to_its_last_end(save):
    rows = ["0 p q up", "1 q p up", "2 p q down", "3 q r up", "3 q r down", "7 q p down"]
    path = save(*(row.replace(" ", " CONN ", 1) for row in rows))
    changes = run_processes(load_trace(path, window_s=0, played=True), "wait 9s", play="1x").changes
    assert [(round(time), verb, *nodes) for time, verb, nodes in changes[:-1]] == [
        (3, "link add", "q", "r"),
        (3, "link remove", "q", "r"),
        (7, "link remove", "p", "q"),
    ]


@pytest.mark.parametrize(("unit", "zeros"), [("milli", 3), ("micro", 6), ("nano", 9)])
@pytest.mark.parametrize("row", ["{},{},{}", "{} CONN {} {} up"])
def test_unix_times_in_a_finer_unit(save, unit, zeros, row):
    times = {"pq": 1_500_000_000, "qr": 1_500_000_019, "rs": 1_500_000_020}
    rows = [row.format(time * 10**zeros, *ends) for ends, time in times.items()]
    path = save(*([] if "CONN" in row else ["time,from,to"]), *rows)
    trace, played = (load_trace(path, window_s=10, played=each) for each in (False, True))
    assert (len(trace.windows), trace.start, played.start) == (3, 1.5e9, 1.5e9)
    assert [time for time, up, _, _ in played.changes if up] == [19, 20]
    note = f"read the times as {unit}seconds since 1970, so the first is on 2017-07-14"
    assert note in trace.graph.notes
    assert note in played.graph.notes


@pytest.mark.parametrize("script", ["settle", "settle 3h", "wait 3h"])
def test_a_quiet_stretch_of_a_play_takes_no_turns_of_the_loop(save, cli, monkeypatch, script):
    sleeps, sleep = [], Observer.sleep
    monkeypatch.setattr(Observer, "sleep", lambda self, s: sleeps.append(s) or sleep(self, s))
    path = save("0 CONN p q up", "7200 CONN q r up")
    (scenario := path.with_name("quiet.scenario")).write_text(script)
    assert cli("run", path, "--verify", play="1x", clock="virtual", scenario=scenario).status == 0
    assert sum(sleeps) >= 7200
    assert len(sleeps) < 100


@pytest.mark.parametrize(
    ("title", "zeros"), [("time_ms", 3), ("t (us)", 6), ("nanoseconds", 9), ("items", 0)]
)
def test_a_title_may_give_the_unit_of_times(save, title, zeros):
    path = save(f"from,to,{title}", "p,q,0", f"q,r,{25 * 10**zeros}")
    options = {"columns": "source,target,time", "window_s": 10}
    assert load_trace(path, **options).windows == (((0, 1),), (), ((1, 2),))
    assert load_trace(path, played=True, **options).length == 25
