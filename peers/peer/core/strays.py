"""The note on a message that a user's algorithm has sent to a peer that is no neighbour."""

from collections.abc import Callable, Collection

from protocol.base import Message


class Strays:
    """Its `report` is a peer's `on_stray`. Only the first such message gets a note."""

    def __init__(
        self,
        own_kinds: Collection[type[Message]],
        name_of: Callable[[int], str | None],
        note: Callable[[str], None],
    ) -> None:
        self._own_kinds = own_kinds  # The measures may repeat a message to a former neighbour.
        self._name_of = name_of
        self._note = note
        self._noted = False

    def report(self, sender: int, receiver: int, message: Message) -> None:
        if self._noted or type(message) not in self._own_kinds:
            return
        self._noted = True
        name = self._name_of(receiver)
        whom = f"the id {receiver}" if name is None else repr(name)
        which = "itself and no neighbour" if receiver == sender else "not its neighbour"
        self._note(
            f"{self._name_of(sender)!r} sent {message.kind!r} to {whom}, which is {which}, so the "
            "message was dropped; messages travel only along links, and no later one gets this note"
        )
