"""What each definition says of its verb is what the command does to a world."""

import itertools
import re

import pytest

import topologies
from peers.lab.experiments.chaos.completion import complete
from peers.lab.settings import Settings
from peers.lab.world.commands import COMMANDS, Scope, Trait, undoing, verbs_with
from peers.lab.world.language import parse
from peers.lab.world.world import World
from tests.support.chat import Chat


class Corruptible(Chat):
    def corrupt(self):
        self.__init__(self.peer)


GRAPH = topologies.load("geometric:4:2")  # Every two peers are linked, and they can move.
SETTINGS = Settings(algorithm=Corruptible, measures=("degree",), clock="virtual")
# These need a fault to end, or an option that makes links differ. None of them is a fault.
NOT_TRIED = ("restart", "resume", "release", "link set", "tick")
VERBS = [verb for verb, each in COMMANDS.items() if each.effect and verb not in NOT_TRIED]
# Counts of what has happened, and the graph, which no ending brings back.
HISTORY = {"incarnations", "wipes", "shapings", "changed_links", "lies_begun"}
THE_GRAPH = {"names", "ids", "status", "links", "link_count"}


def examples(verb):
    """The usage line as commands: with none of its optional clauses, and with each that fits."""
    usage = COMMANDS[verb].usage.replace(
        "[between A B] [oneway]", "[between A B|between A B oneway]"
    )
    clauses = [
        ["", *clause.strip("[]").split("|")] if clause[0] == "[" else clause.split("|")[:1]
        for clause in re.findall(r"\[.*?\]|\S+", usage)
        if not clause.startswith(("[cost", "[strength"))
    ]
    filled = {"A": "new" if verb == "join" else "0", "B": "1", "KIND": "heartbeat", "...": ""}
    for chosen in itertools.product(*clauses):
        words = [filled.get(word, word.lstrip("±")) for word in " ".join(chosen).split()]
        yield parse(" ".join([verb, *words]))


def state(commands, ignored=()):
    """Every field of the world after these, so that a new kind of fault is seen wherever it is."""
    world = World(GRAPH, SETTINGS)
    for command in commands:
        command.apply(world)
    conditions = world.conditions
    fields = {**vars(world), **vars(conditions), **vars(world.processes)}
    # A link whose fault is over may keep an entry that is like the others.
    fields["between"] = set(conditions.between.values()) - {conditions.everywhere}
    left_out = {"conditions", "processes", *HISTORY, *ignored}
    return {name: value for name, value in fields.items() if name not in left_out}


@pytest.mark.parametrize("verb", VERBS)
def test_the_ending_of_a_scenario_undoes_whatever_a_command_leaves_in_force(verb):
    ignored = THE_GRAPH if verb in verbs_with(Trait.CHANGES_GRAPH) else ()
    for command in examples(verb):
        scenario = complete([command], GRAPH, SETTINGS)
        assert scenario[0] == command
        assert state(scenario, ignored) == state([], ignored), command.text
        if COMMANDS[verb].undo:
            assert state([command]) != state([]), command.text


def test_faults_that_are_in_force_together_end_in_an_order_that_seeds_rely_on():
    lines = (
        "pause 2; crash 0; delay 1ms; loss 1%; duplicate 1%; bandwidth 1MB/s; drop heartbeat 1; "
        "skew 0 1%; cut 0 1; partition 3; churn 1/s; flap peers up 1s down 1s; move 0.1/s"
    )
    faults = list(map(parse, lines.split("; ")))
    scenario = complete(faults, GRAPH, SETTINGS)
    assert state(scenario) == state([])
    assert "; ".join(command.text for command in scenario[len(faults) :]) == (
        "churn off; flap off; move off; heal; restart 0; resume 2; skew 0 0; drop heartbeat 0; "
        "loss 0; duplicate 0; bandwidth 0; delay 0; settle; check"
    )


@pytest.mark.parametrize("verb", [verb for verb, each in COMMANDS.items() if each.presets])
def test_what_the_page_offers_puts_the_fault_on_or_takes_it_off(verb):
    definition, world = COMMANDS[verb], World(GRAPH, SETTINGS)
    line = "{} 0 {}" if definition.scope is Scope.PEER else "{} {} between 0 1 oneway"
    for amount in definition.presets:
        parse(line.format(verb, amount)).apply(world)
        assert definition.in_force(world) == bool(undoing(world)) == (amount != "0")
