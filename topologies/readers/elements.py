"""Walks an XML file with expat, an element at a time. No entity, DTD or schema is ever loaded."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from topologies.errors import excerpt
from topologies.limits import MAX_DEPTH
from topologies.text import TOO_DEEP, Text

_ENDS_EARLY = {
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
}
_OWN_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;]+;")


@dataclass
class Element:
    """An XML element, with the line on which it opened."""

    source: Text
    line: int
    tag: str
    """Without its namespace prefix."""
    attributes: dict[str, str]
    parent: "Element | None"
    text: list[str] = field(default_factory=list)
    """The pieces of its own text, complete when it closes."""

    def is_in(self, tag: str) -> bool:
        return self.parent is not None and self.parent.tag == tag

    def need(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.source.error(f"the <{self.tag}> has no {attribute}", self.line)
        return self.attributes[attribute]

    def choice(self, attribute: str, meanings: dict[str, bool | None]) -> bool | None:
        """What the attribute means; None if it is absent."""
        if (value := self.attributes.get(attribute)) is None:
            return None
        if (word := value.strip().lower()) not in meanings:
            cause = f"{attribute} is {excerpt(value)}, not one of {', '.join(meanings)}"
            raise self.source.error(cause, self.line)
        return meanings[word]


def walk(
    text: Text,
    root: str,
    opened: Callable[[Element], None],
    closed: Callable[[Element], None] = lambda element: None,
) -> None:
    """Report every element of a document, whose outermost one must be `root`."""
    content = text.content.lstrip()  # XML allows nothing before its declaration.
    lines_above = text.content.count("\n", 0, len(text.content) - len(content))
    parser = expat.ParserCreate()
    stack: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        line, tag = parser.CurrentLineNumber + lines_above, name.rpartition(":")[2]
        if len(stack) == MAX_DEPTH:
            raise text.error(TOO_DEEP, line)
        if not stack and tag != root:
            raise text.error(f"expected <{root}>, not {excerpt(f'<{tag}>')}", line)
        stack.append(Element(text, line, tag, attributes, stack[-1] if stack else None))
        opened(stack[-1])

    def doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
        # Under a DTD that it has not read, expat drops an unknown entity without a word.
        if has_subset or _OWN_ENTITY.search(content):
            cause = "declares or uses XML entities of its own, which are not read"
            raise text.error(cause, parser.CurrentLineNumber + lines_above)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: closed(stack.pop())
    parser.CharacterDataHandler = lambda piece: stack[-1].text.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        reason = expat.errors.messages[error.code]
        cause = "the XML is cut short" if reason in _ENDS_EARLY else f"bad XML: {reason}"
        raise text.error(cause, error.lineno + lines_above) from error
