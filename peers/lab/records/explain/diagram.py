"""A story as a sequence diagram in SVG.

Time runs down, with a row for each event however long after the last it came. The story's own lines
stand beside the rows, where no arrow crosses them.
"""

import re
from xml.etree import ElementTree

from peers.lab.records.explain import wording
from peers.lab.records.explain.events import Command, Drop, Message, Step
from peers.lab.records.explain.story import Event, Story
from peers.lab.records.explain.text import time_of
from peers.lab.records.export.plotting import COLOURS
from peers.lab.records.export.text import shortened

_MARGIN = 16
_LINE = 17  # the height of a line of text
_PADDING = 11  # between two rows
_CHAR = 7.3  # the width of a character of the monospaced font
_INK, _FAINT, _RULE, _BAND, _ALARM = "#1b1f24", "#57606a", "#c5ccd3", "#eef1f4", "#c62828"
_KIND_COLOURS = [colour for colour in COLOURS if colour != "#D55E00"]  # That is too like _ALARM.
_MOST_LOST_ARROWS = 4  # for one drop

Point = tuple[float, float]


def as_svg(story: Story) -> bytes:
    return _Diagram(story).draw()


class _Diagram:
    def __init__(self, story: Story) -> None:
        self._story = story
        self._svg = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._colours: dict[str, str] = {}
        self._labels: list[tuple[float, float, float]] = []  # the middle, and half the width
        events = story.events
        peers = sorted({peer for event, _ in events for peer in _peers_of(event)}, key=_natural)
        labels = [len(shortened(peer)) for peer in peers]
        spacing = max(96 if len(peers) <= 8 else 56, _CHAR * max(labels, default=0) + 24)
        self._times_end = _MARGIN + _CHAR * max((len(time_of(e)) for e, _ in events), default=0)
        self._x = {p: self._times_end + spacing * (at + 0.5) for at, p in enumerate(peers)}
        self._text_x = self._times_end + spacing * len(peers) + 8
        self._top: float = _MARGIN + _LINE * (len(story.heading) + 2)
        self._y: dict[Event, float] = {}
        y = self._top + _LINE
        for event, lines in events:
            self._y[event] = y + _LINE / 2
            y += _LINE * len(lines) + _PADDING
        self._bottom = y
        longest = max((len(line) for _, lines in events for line in lines), default=0)
        widest = max(map(len, story.heading + story.footing), default=0)
        self._width = _MARGIN + max(self._text_x + _CHAR * longest, _MARGIN + _CHAR * widest)

    def draw(self) -> bytes:
        story, height = self._story, self._bottom + _LINE * len(self._story.footing) + 2 * _MARGIN
        size = {"width": f"{self._width:.0f}", "height": f"{height:.0f}"}
        self._svg.attrib |= size | {
            "viewBox": f"0 0 {size['width']} {size['height']}",
            "font-family": "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace",
            "font-size": "12",
        }
        self._add("title").text = " ".join(story.heading)
        self._add("rect", width="100%", height="100%", fill="white")
        for at, line in enumerate(story.heading):
            self._text(_MARGIN, _MARGIN + _LINE * (at + 0.5), line, font_weight="bold")
        for at, line in enumerate(story.footing):
            self._text(_MARGIN, self._bottom + _LINE * (at + 1), line, fill=_FAINT)
        for event, lines in story.events:
            self._row(event, lines)
        for peer in self._x:
            self._lifeline(peer)
        self._arrows()
        for event, _ in story.events:
            if isinstance(event, Step):
                self._dot(event)
        svg: bytes = ElementTree.tostring(self._svg, encoding="utf-8")
        return svg + b"\n"

    def _row(self, event: Event, lines: list[str]) -> None:
        y, style = self._y[event], {"fill": _INK}
        if isinstance(event, Command):
            self._add("rect", x=0, y=y - 11, width="100%", height=22, fill=_BAND)
            style["font_weight"] = "bold"
        elif isinstance(event, Step):
            x = self._x[event.peer]
            self._line((x, y), (self._text_x - 6, y), stroke=_RULE, stroke_dasharray="1 3")
            style["fill"] = _ALARM if self._at_fault(event) else _INK
        else:
            style["fill"] = _FAINT
        self._text(self._times_end, y, time_of(event), fill=_FAINT, text_anchor="end")
        for at, line in enumerate(lines):
            self._text(self._text_x, y + _LINE * at, line, **style)

    def _lifeline(self, peer: str) -> None:
        """It is broken off from a crash until the peer is back."""
        x, alive_from = self._x[peer], self._top
        self._text(
            x, self._top - _LINE / 2, shortened(peer), text_anchor="middle", font_weight="bold"
        )
        alive = True
        for event, y in self._y.items():
            if isinstance(event, Command) and peer in event.peers[:1]:
                if alive and event.verb in ("crash", "leave"):
                    self._line((x, alive_from), (x, y), stroke=_RULE, stroke_width=2)
                    self._cross(x, y, _INK)
                    alive = False
                back = event.verb in ("restart", "join")
            else:
                back = isinstance(event, Step) and event.peer == peer
            if back and not alive:
                alive, alive_from = True, y
        if alive:
            self._line((x, alive_from), (x, self._bottom), stroke=_RULE, stroke_width=2)

    def _arrows(self) -> None:
        ends: dict[tuple[Point, str], list[tuple[Message, Point]]] = {}  # by origin and label
        for event, y in self._y.items():
            if isinstance(event, Step):
                for *_, message in self._story.parts[event].read:
                    start = self._origin(message, end := (self._x[event.peer], y))
                    text = shortened(wording.label(message, brief=True))
                    ends.setdefault((start, text), []).append((message, end))
                    self._arrow(start, end, self._colour(message))
            elif isinstance(event, Drop):
                for peer in _peers_of(event)[1:]:
                    start = self._origin(event.message, (self._x[peer], y))
                    x = self._x[peer] + (14 if start[0] > self._x[peer] else -14)
                    self._curve(start, (x, y), stroke=_FAINT, stroke_dasharray="4 3")
                    self._cross(x, y, _FAINT)
        # Only the first arrow of a broadcast has a label. Those of repeats lie on each other.
        for (start, text), [(message, end), *others] in ends.items():
            copies = 1 + sum(other == end for _, other in others)
            self._label(
                text + f" ({copies} times)" * (copies > 1), start, end, self._colour(message)
            )

    def _label(self, text: str, start: Point, end: Point, colour: str) -> None:
        x, y = ((a + 2 * b + c) / 4 for a, b, c in zip(start, _bend(start, end), end, strict=True))
        y, reach = y - 8, _CHAR * len(text) / 2
        while any(abs(y - b) < 12 and abs(x - a) < reach + r for a, b, r in self._labels):
            y += 4
        self._labels.append((x, y, reach))
        halo = {"stroke": "white", "stroke_width": "4", "paint_order": "stroke"}
        style = {"fill": colour, "text_anchor": "middle", "font_size": "11"}
        self._text(x, y, text, **style, **halo)

    def _origin(self, message: Message, end: Point) -> Point:
        """A message whose sending is not in the story comes from a little above its end."""
        x = self._x.get(message.sender, end[0] - 40)
        return x, end[1] - 14 if message.step not in self._y else self._y[message.step]

    def _arrow(self, start: Point, end: Point, colour: str) -> None:
        tip = complex(*end)
        heading = tip - complex(*_bend(start, end))
        along = heading / (abs(heading) or 1)
        tip -= 6 * along  # It stops at the edge of the step's dot.
        corners = tip, tip - along * (9 + 3.5j), tip - along * (9 - 3.5j)
        self._curve(start, (tip.real, tip.imag), stroke=colour, stroke_width=1.4)
        self._add(
            "polygon", points=" ".join(f"{c.real:.1f},{c.imag:.1f}" for c in corners), fill=colour
        )

    def _dot(self, step: Step) -> None:
        x, y, at_fault = self._x[step.peer], self._y[step], self._at_fault(step)
        self._add("circle", cx=x, cy=y, r=6 if at_fault else 4, fill=_ALARM if at_fault else _INK)

    def _at_fault(self, step: Step) -> bool:
        return self._story.question.of_one_step and step in self._story.question.steps

    def _colour(self, message: Message) -> str:
        unused = _KIND_COLOURS[len(self._colours) % len(_KIND_COLOURS)]
        return self._colours.setdefault(message.kind, unused)

    def _cross(self, x: float, y: float, colour: str) -> None:
        for lean in (-4, 4):
            self._line((x - lean, y - 4), (x + lean, y + 4), stroke=colour, stroke_width=2)

    def _line(self, start: Point, end: Point, **style: str | float) -> None:
        self._add("line", x1=start[0], y1=start[1], x2=end[0], y2=end[1], **style)

    def _curve(self, start: Point, end: Point, **style: str | float) -> None:
        first, *rest = (f"{x:.1f},{y:.1f}" for x, y in (start, _bend(start, end), end))
        self._add("path", d=f"M {first} Q {' '.join(rest)}", fill="none", **style)

    def _text(self, x: float, y: float, text: str, **style: str) -> None:
        """`y` is the middle of the line."""
        self._add("text", x=x, y=y + 4, **{"fill": _INK} | style).text = text

    def _add(self, tag: str, /, **attributes: str | float) -> ElementTree.Element:
        written = {
            name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 1):g}"
            for name, value in attributes.items()
        }
        return ElementTree.SubElement(self._svg, tag, written)


def _bend(start: Point, end: Point) -> Point:
    """An arrow's control point. Straight arrows of a broadcast could look like a relay."""
    return start[0] + 0.7 * (end[0] - start[0]), start[1] + 0.2 * (end[1] - start[1])


def _peers_of(event: Event) -> list[str]:
    """Those that need a lifeline for it."""
    if isinstance(event, Drop):
        return [event.message.sender, *event.to[:_MOST_LOST_ARROWS]]
    if isinstance(event, Command):
        return list(event.peers[:1]) if event.verb in ("crash", "leave") else []
    return [event.peer] if isinstance(event, Step) else []


def _natural(name: str) -> str:
    """So that 9 comes before 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)
