"""Logs that are damaged, newer or hostile, and questions that they cannot answer."""

import json
import random
import re
from xml.etree import ElementTree

import pytest

from tests.support.stories import Flood, logged_run

SVG = "{http://www.w3.org/2000/svg}"

# Version 1 of the format in docs/reference/formats.md. Every later release has to read it.
VERSION_1 = """\
{"format":"centrality-peers events","version":1,"seed":0,"clock":"virtual","measures":[],\
"own":{"name":"Pair","columns":["on"],"kinds":["go"]}}
{"time":0,"type":"step","peer":"a","start":1}
{"time":0,"type":"send","from":"a","incarnation":1,"number":1,"kind":"go","to":["b","c"],\
"bytes":9,"fields":{"n":1}}
{"time":0,"type":"drop","from":"a","incarnation":1,"number":1,"kind":"go","to":["c"],"cause":"loss"}
{"time":0.5,"type":"deliver","from":"a","incarnation":1,"number":1,"kind":"go","to":["b","b"]}
{"time":0.5,"type":"step","peer":"b"}
{"time":0.5,"type":"log","peer":"b","text":"going"}
{"time":0.5,"type":"values","peer":"b","values":{"on":true}}
{"time":0.5,"type":"command","text":"check","verb":"check","peers":[]}
{"time":0.5,"type":"failure","reason":"b is on","peer":"b","culprits":[{"peer":"a","time":0}]}
"""


@pytest.fixture
def explain(cli, tmp_path):
    def explain(content, *words, **options):
        path = tmp_path / "e.jsonl"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("explain", "e.jsonl", *words, **options)

    return explain


@pytest.mark.parametrize("saved", [str, lambda text: "\ufeff" + text.replace("\n", "\r\n") + "\n"])
def test_version_1_is_read(explain, saved):
    assert explain(saved(VERSION_1)).out == (
        "b is on\n"
        "\n"
        "0.0000s  a  starts\n"
        "            sends go(n=1) to b, c\n"
        "0.0000s     go(n=1) from a to c is lost (loss)\n"
        "0.5000s  b  gets go(n=1) from a\n"
        "            gets go(n=1) from a again (a duplicate); now on = True\n"
        '            logs "going"\n'
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "e.jsonl is not an event log; --events FILE writes one"),
        (b"\x1f\x8b\x08\xff", "is not an event log"),
        ('{"format":"centrality-peers snapshots","version":1}', "is not an event log"),
        (VERSION_1.replace('"version":1', '"version":2'), "version 2 event log, and this release"),
        (VERSION_1.replace('"measures":[],', ""), "line 1 is damaged: its 'measures' is missing"),
        (
            VERSION_1.replace('"start":1}', '"start":1'),
            "line 2 is damaged: it is not a JSON object",
        ),
        (VERSION_1.replace('["b","c"]', '"b"'), "line 3 is damaged: its 'to' is missing or wrong"),
        (VERSION_1.replace('"time":0.5', '"time":NaN'), "line 5 is damaged: its 'time' is"),
        (VERSION_1.replace('"log"', '"blog"'), "line 7 is damaged: there is no event of the type"),
        (VERSION_1 + "[" * 100_000 + "\n", "line 11 is damaged"),
    ],
    ids=range(10),
)
def test_a_bad_log_is_refused_with_the_cause(explain, content, message):
    outcome = explain(content)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_last_line_that_was_cut_short_is_left_out_with_a_note(explain):
    outcome = explain(VERSION_1 + '{"time":0.6,"ty')
    assert outcome.out.startswith("b is on")
    assert "left out line 11, which is cut short" in outcome.err


def test_no_damage_to_a_field_or_loss_of_a_line_gives_a_traceback(explain):
    rng, statuses = random.Random(0), set()
    odd = [None, True, -1, 10**400, 1e308, "", "b", "restart", [], ["b"], [None], {}, {"a": []}]
    for _ in range(400):
        records = [json.loads(line) for line in VERSION_1.splitlines() if rng.random() > 0.05]
        record = rng.choice(records)
        record[rng.choice([*record, "key", "of", "unread", "lost", "inputs"])] = rng.choice(odd)
        words = rng.choice([[], ["--peer", "b"]])
        outcome = explain("".join(f"{json.dumps(r)}\n" for r in records), *words, output="d.svg")
        statuses.add(outcome.status)
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"peer": "bb"}, "no such peer as 'bb'; did you mean 'b'?"),
        ({"peer": "a"}, "no change of the on of 'a'"),
        ({"column": "one"}, "no such column as 'one'; did you mean 'on'?"),
        ({"kind": "heartbeat"}, "no such kind of message as 'heartbeat'"),
        ({"at": "0.1s"}, "has no failure up to 0.1s; --peer A explains a peer's values"),
        ({"at": "soon"}, "--at: "),
        ({"output": "d.png"}, "must end with .svg"),
        ({"output": "nowhere/d.svg"}, "there is no directory nowhere"),
    ],
)
def test_a_question_without_an_answer_is_refused(explain, options, message):
    outcome = explain(VERSION_1, **options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_missing_log_is_named(cli):
    assert "cannot read gone.jsonl: No such file" in cli("explain", "gone.jsonl").err


def test_the_diagram_has_an_arrow_for_each_delivery_from_its_sender(explain, tmp_path):
    explain(VERSION_1, output="d.svg")
    svg = ElementTree.parse(tmp_path / "d.svg").getroot()
    x = {text.text: float(text.get("x")) for text in svg.iter(f"{SVG}text")}
    arrows = [each for each in svg.iter(f"{SVG}path") if not each.get("stroke-dasharray")]
    assert len(arrows) == len(svg.findall(f"{SVG}polygon")) == 2
    for arrow in arrows:
        x1, y1, *_, x2, y2 = map(float, re.findall(r"[\d.]+", arrow.get("d")))
        assert (x1, x2) == (x["a"], pytest.approx(x["b"], abs=6))
        assert y1 < y2
    assert {"go (2 times)", "go(n=1) from a to c is lost (loss)"} <= x.keys()


def test_names_and_inputs_stay_text(cli, tmp_path):
    name, text = "<b>\x1b[31m&", "</text><script>\x1b]0;x\x07\u202e"
    script = f"settle; tell '{name}' '{text}'"
    log, result = logged_run(tmp_path, [(name, "\x00end")], script, algorithm=Flood)
    assert result["heard"]["\x00end"] == text
    outcome = cli("explain", log, peer="\x00end", output="d.svg")
    assert outcome.out.replace("\n", "").isprintable()
    assert "<b>\\x1b[31m&" in outcome.out
    svg = ElementTree.parse(tmp_path / "d.svg").getroot()
    tags = {re.sub("{.*}", "", each.tag) for each in svg.iter()}
    assert tags == {"svg", "title", "rect", "text", "line", "path", "polygon", "circle"}
    assert any("</text><script>" in (each.text or "") for each in svg.iter())
