"""From bytes to text that a reader can trust, however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata

from topologies.errors import GraphError, error_at, excerpt
from topologies.text import Text

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    "UTF-32": re.compile(rb"\xff\xfe\x00\x00|\x00\x00\xfe\xff"),
    "UTF-16": re.compile(rb"\xff\xfe|\xfe\xff"),
    "UTF-8": re.compile(codecs.BOM_UTF8),
    "UTF-16LE": re.compile(rb"(?:[\t-~]\x00){3}"),
    "UTF-16BE": re.compile(rb"(?:\x00[\t-~]){3}"),
}
# A declaration of UTF is ignored. UTF-8 is the default, and a file in UTF-16 or UTF-32 would not
# match this ASCII pattern.
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding\s*=\s*["'](?!(?i:utf))([\w.-]{1,40})""")
_DOT_GRAPH = re.compile(rb"graph\b[^{]{0,200}\{", re.IGNORECASE)
_DOT_CHARSET = re.compile(
    rb"""\bcharset"?\s*+=\s*+"?(?:latin-?1|l1|iso[-_]?8859-1|iso-ir-100|(?P<big5>big-?5))\b""",
    re.IGNORECASE,
)
# Almost any bytes decode as Windows-1252, so look for what Western text does not have: whole words
# beyond ASCII, or its rarest signs, which are common letters in DOS, Mac and Asian code pages.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d\x9f]|[a-z]\x8e")
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
# The control characters that text does not hold. Escape is left out: it turns up in names.
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f\ud800-\udfff]")
# Short pieces, because normalising a run of accents takes quadratic time.
_ACCENTED = re.compile(r"[A-Za-z]?[^\x00-\x7f]{1,256}")
_FENCED = re.compile(r"\s*```[\w-]*(\n.*\n)```\s*", re.DOTALL)


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise GraphError(
            f"{excerpt(encoding)} is not a known encoding; --encoding takes names such as "
            "utf-8, cp1252, cp1251 or shift_jis"
        ) from error


def decode(data: bytes, name: str, ending: str, encoding: str | None) -> Text:
    """Decode with `encoding`, or else the one that the file states, UTF-8 or Windows-1252."""
    notes = []
    encoding = encoding or _stated_encoding(data, name)
    try:
        content = data.decode(encoding or "UTF-8")
    except UnicodeError as error:
        if not encoding and (charset := _dot_charset(data)):
            return decode(data, name, ending, charset)
        if encoding or not _is_western(data):
            raise _undecodable(data, name, encoding, error) from error
        content = data.decode("cp1252")
        example = next(_WORD_BEYOND_ASCII.finditer(content, max(0, _offset(error) - 20)))[0]
        notes.append(
            f"the file is not UTF-8; read as Windows-1252, which gives {excerpt(example)}; "
            "--encoding names another"
        )
    content = _plain_lines(content)
    if binary := _BINARY.search(content):
        raise error_at(name, content.count("\n", 0, binary.start()) + 1, "binary data, not text")
    if not unicodedata.is_normalized("NFC", content):
        content = _ACCENTED.sub(lambda piece: unicodedata.normalize("NFC", piece[0]), content)
        notes.append("joined accents to their letters (Unicode NFC), so that equal names match")
    if fenced := _FENCED.fullmatch(content):  # Pasted from a README or a chat.
        content = fenced[1]
    if not content or content.isspace():
        raise GraphError(f"{name}: is empty")
    return Text(name, content, ending, tuple(notes))


def _stated_encoding(data: bytes, name: str) -> str | None:
    for encoding, mark in _MARKS.items():
        if mark.match(data):
            return encoding
    if not (declaration := _XML_ENCODING.match(data)):
        return None
    try:
        check_encoding(encoding := declaration[1].decode())
    except GraphError as error:
        raise error_at(name, 1, str(error)) from error
    return encoding


def _dot_charset(data: bytes) -> str | None:
    """The encoding that a DOT file declares, of the two that Graphviz knows besides UTF-8."""
    if not (_DOT_GRAPH.search(data) and (charset := _DOT_CHARSET.search(data))):
        return None
    if charset["big5"]:
        return "big5"
    # Windows-1252 is Latin-1 with letters in place of most control codes.
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def _is_western(data: bytes) -> bool:
    has_utf8 = not data.decode("UTF-8", "ignore").isascii()
    return not has_utf8 and not _NOT_WESTERN.search(data)


def _offset(error: UnicodeError) -> int:
    return error.start if isinstance(error, UnicodeDecodeError) else 0


def _undecodable(data: bytes, name: str, encoding: str | None, error: UnicodeError) -> GraphError:
    is_wide = encoding is not None and len("\n\n".encode(encoding)) - len("\n".encode(encoding)) > 1
    before = data[: _offset(error)].decode(encoding if encoding and is_wide else "ascii", "replace")
    line = _plain_lines(before).count("\n") + 1
    if not encoding and b"\x00" in data:
        return error_at(name, line, "binary data, not text")
    cause = f"not valid {encoding or 'UTF-8'}; save the file as UTF-8, or give its --encoding"
    return error_at(name, line, f"{cause}, such as cp1252, cp1251 or shift_jis")


def _plain_lines(content: str) -> str:
    content = content.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined with `cat` have a byte-order mark at the start of each part.
    return content.lstrip("\ufeff").replace("\n\ufeff", "\n")
