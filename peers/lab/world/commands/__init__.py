"""The control commands. Each is defined once, with all that the laboratory knows about its verb.

Scenarios, the prompt, `peers ctl`, the HTTP API and the page parse, complete and list commands from
these definitions. Chaos and `peers explain` learn from them what a verb does and how to undo it.
"""

# Importing these defines their commands, in the order of the help.
from peers.lab.world.commands import byzantine, churn, faults, holding, steering  # noqa: F401
from peers.lab.world.commands.definition import COMMANDS, Command, Scope, Trait, undoing, verbs_with

__all__ = ["COMMANDS", "Command", "Scope", "Trait", "undoing", "verbs_with"]
