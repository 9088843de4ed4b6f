"""Text in any encoding and with any line ends, as UTF-8 with LF."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator

from triples.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 is Latin-1 with letters in place of control codes. It leaves five of those alone.
WINDOWS_1252 = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
STRAY_BYTES = {0xDC00 + code: WINDOWS_1252[code] for code in range(0x80, 0x100)}
UNFINISHED = re.compile(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2}|\r)\Z")
DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")

# Called for text that is not UTF-8, with the encoding that it was read in and its first odd character.
OnGuess = Callable[[str, str], None]


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first four bytes show it."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = tuple(place for place, byte in enumerate(start) if byte == 0)
    return "utf-16-le" if zeros == (1, 3) else "utf-16-be" if zeros == (0, 2) else None


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """The text with LF line ends, and the name of its encoding. A byte order mark overrules `encoding`."""
    if content.startswith(codecs.BOM_UTF8):
        content, encoding = content.removeprefix(codecs.BOM_UTF8), None
    named = wide_encoding(content[:4]) or encoding
    try:
        text, name = content.decode(named or "utf-8"), (named or "utf-8").upper()
    except UnicodeDecodeError as error:
        if named:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"the text is not {named.upper()}.", file, line) from error
        text, name = _decode_legacy(content)
    except (LookupError, ValueError) as error:
        raise InputError(f"“{named}” is no known encoding.", file) from error
    return text.replace("\r\n", "\n").replace("\r", "\n"), name


def _decode_legacy(content: bytes) -> tuple[str, str]:
    valid = content.decode(errors="ignore")
    stray = len(content) - len(valid.encode())
    if len(valid.encode()) - len(valid) <= stray:
        return codecs.charmap_decode(content, "strict", WINDOWS_1252)[0], "Windows-1252"
    return content.decode(errors="surrogateescape").translate(STRAY_BYTES), "UTF-8 with some Windows-1252"


def as_utf8(
    pieces: Iterator[bytes], file: str, on_guess: OnGuess | None = None, *, xml: bool = False
) -> Iterator[bytes]:
    """As `decode`, a piece at a time. Clean text passes through as it is. XML may declare its encoding."""
    first = next(pieces, b"")
    pieces = itertools.chain([first.removeprefix(codecs.BOM_UTF8)], pieces)
    if encoding := wide_encoding(first[:4]) or (xml and _declared(first, file)):
        return _with_lf(_unbroken(_recoded(pieces, encoding, file)))
    return _with_lf(_repaired(piece, on_guess) for piece in _unbroken(pieces))


def _declared(start: bytes, file: str) -> str | None:
    """The encoding in an XML declaration, unless the bytes belie it. An editor leaves it as it was."""
    if not (declaration := DECLARATION.match(start)):
        return None
    name = declaration[1].decode()
    try:
        if b"<?xml ".decode(name, "replace") != "<?xml ":
            return None
    except (LookupError, ValueError) as error:
        raise InputError(f"declares “{name}”, which is no known encoding.", file, 1) from error
    # Text in these is told from UTF-8 by its bytes, which are surer than the declaration.
    return None if codecs.lookup(name).name in ("utf-8", "ascii", "iso8859-1", "cp1252") else name


def _recoded(pieces: Iterator[bytes], encoding: str, file: str) -> Iterator[bytes]:
    try:
        yield from map(str.encode, codecs.iterdecode(pieces, encoding))
    except UnicodeError as error:
        raise InputError(f"starts as {encoding.upper()} but is damaged or cut short.", file) from error


def _unbroken(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, never cut inside a character or a CRLF."""
    held = next(pieces, b"")
    for following in pieces:
        if end := UNFINISHED.search(held[-3:]):
            held, following = held[: -len(end[0])], end[0] + following
        yield held
        held = following
    yield held


def _repaired(piece: bytes, on_guess: OnGuess | None) -> bytes:
    try:
        if not piece.isascii():
            piece.decode()
    except UnicodeDecodeError as error:
        text, name = _decode_legacy(piece)
        if on_guess:
            on_guess(name, WINDOWS_1252[piece[error.start]])
        return text.encode()
    return piece


def _with_lf(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The first line tells how the file ends its lines. Any other CR is content, as in a Turtle literal."""
    ending = None
    for piece in pieces:
        if ending is None and (place := piece.find(b"\n")) >= 0:
            ending = b"\r\n" if piece.endswith(b"\r", 0, place) else b"\n"
        elif ending is None and b"\r" in piece:
            ending = b"\r"
        yield piece.replace(ending, b"\n") if ending and ending != b"\n" else piece
