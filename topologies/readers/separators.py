"""Settles a table's separator where its first row would mislead."""

import re
from dataclasses import replace

from topologies.errors import GraphError, excerpt
from topologies.readers.header import find_header
from topologies.readers.table import opening, separator_of, split_line
from topologies.text import Text

_NAMES = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons"}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_SAMPLE_LINES = 1000

# NetworkX writes names as Python prints them, without quotes, and then a dict of attributes.
_TUPLE = r"\((?:[^(){}\n\"]|\([^()\n\"]*\))++\)"
_TUPLE_FIRST = re.compile(rf"(?=[^)]*,){_TUPLE}(?:$|[ ,;])")
_TUPLE_OR_DICT = re.compile(rf"\{{.*|(?<![^\s,;])({_TUPLE})(?![^\s,;])")
_TUPLE_ROW = re.compile(r"^ *\(([^()\n]*)\),? *$", re.MULTILINE)
_STRING = re.compile(r"""\{.*|"[^"\n]*"|'([^'"\n]*)'""")
_WITH_DICT = re.compile(r"[^\t{]*[^\s,;|{] \{(?:'.*)?\}\s*$")
_NAME = r'(?>"[^"\n]*+"|[^\s{]++)'
_THREE_NAMES = re.compile(rf"^(?![#%]){_NAME} ++{_NAME} ++[^\s{{][^{{\n]*+\{{", re.MULTILINE)


def check_separator(separator: str) -> str:
    """The character that the user means."""
    separator = _SPELLED.get(separator.lower(), separator)
    if len(separator) != 1 or separator.isalnum() or separator in '"\r\n\0':
        raise GraphError(
            f"{excerpt(separator)} cannot separate columns; --separator takes tab, space, "
            "or one sign such as ; or |"
        )
    return separator


def separator_name(separator: str) -> str:
    return _NAMES.get(separator, repr(separator))


def settle_separator(text: Text, *, has_columns: bool) -> Text:
    """`text` with its tuple names in quotes, and with its separator if that needs stating."""
    lines = [line.strip() for _, line in opening(text)]
    if not lines or text.separator:
        return text
    if all("," in line and _TUPLE_ROW.fullmatch(line) for line in lines):  # Links from `print`.
        content = _STRING.sub(_in_quotes, _TUPLE_ROW.sub(r"\1", text.content))
        return replace(text, content=content, separator=",")
    if _TUPLE_FIRST.match(lines[0]) and "\t" not in lines[0]:
        quoted = _TUPLE_OR_DICT.sub(_in_quotes, text.content)
        text = replace(text, content=quoted)
        lines = [line.strip() for _, line in opening(text)]
    if all(map(_WITH_DICT.match, lines)):
        if not has_columns and (row := _THREE_NAMES.search(text.content)):
            raise text.error_near(
                "more than two words stand before the attributes, so the names hold spaces and "
                "cannot be told apart; put them in quotes, or have NetworkX write the file with "
                "delimiter='\\t'",
                row.start(),
            )
        return replace(text, separator=" ")
    usual = separator_of(lines[0])
    rivals = [sign for sign in "| ,;" if sign != usual and all(sign in line for line in lines)]
    if usual == "\t" or not rivals or has_columns or find_header(text):
        return text
    sample = [line for _, line in opening(text, most=_SAMPLE_LINES)]
    if not _chains(sample, usual):
        for rival in rivals:
            if len({len(split_line(line, rival)) for line in sample}) == 1 and _chains(
                sample, rival
            ):
                return replace(text, separator=rival)
    return text


def _in_quotes(part: re.Match[str]) -> str:
    return f'"{part[1]}"' if part[1] else part[0]


def _chains(lines: list[str], separator: str) -> bool:
    """Whether a target of one line is the source of another, which a wrong split seldom gives."""
    rows = [row for line in lines if len(row := split_line(line, separator)) > 1]
    return any({row[0] for row in rows} & {row[1] for row in rows if row[1] != row[0]})
