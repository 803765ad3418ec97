"""What the commands say of the file that they read."""

from pathlib import Path

READ = "read 5 nodes and 3 links, undirected, as an edge list split at semicolons"


def test_inspect_tells_how_a_file_was_read(cli):
    Path("g.csv").write_text("Id;From;To;Metres\n1;a;b;5\n2;b;c;6\n3;x;y;7\n")
    outcome = cli("inspect", "g.csv", "--undirected")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        READ,
        "guess: line 1 is a header",
        "guess: the source is column 2 ('From') and the target column 3 ('To')",
        "note: ignored weights or other extra columns on 3 lines; --cost and --strength read them",
        "2 components, of 3 and 2 nodes",
        "attributes of links: Id, Metres",
        "first links:",
        "  'a' -- 'b'",
        "  'b' -- 'c'",
        "  'x' -- 'y'",
    ]


def test_run_first_says_what_it_read_and_its_recording_keeps_the_options(run):
    Path("g.csv").write_text("from;to\nto;c\nx;y\n")
    outcome = run("g.csv", "--no-header", separator=";", clock="virtual", record="r.scenario")
    assert outcome.err.splitlines()[0] == READ
    assert "--no-header" in Path("r.scenario").read_text()


def test_a_window_takes_the_time_from_the_header(run):
    Path("g.csv").write_text("time,from,to\n0,a,b\n70,b,c\n")
    outcome = run("g.csv", window="1m", clock="virtual")
    assert outcome.err.startswith("read 3 nodes and 2 links in 2 windows, undirected")
