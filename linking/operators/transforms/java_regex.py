"""Java's regular expressions, rewritten in the syntax that Polars and the `regex` package share.

Passing them on as they are would change their meaning silently: Java's \\w is ASCII, `a++` is possessive,
and `$1st` is group 1.
"""

import re
from dataclasses import dataclass, field

_BREAKS = r"\n\r\x85\u2028\u2029"
_ASCII = {"d": "0-9", "w": "0-9A-Za-z_", "s": r"\t-\r\x20"}
_SPACES = {"h": r"\t\u180e\p{Zs}", "v": r"\n-\r\x85\u2028\u2029"}
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "a": "\a", "e": "\x1b"}
# Each in ASCII, and under the flag U.
_POSIX = {
    "Lower": ("a-z", r"\p{Lowercase}"),
    "Upper": ("A-Z", r"\p{Uppercase}"),
    "Alpha": ("A-Za-z", r"\p{Alphabetic}"),
    "Digit": ("0-9", r"\d"),
    "Alnum": ("0-9A-Za-z", r"\p{Alphabetic}\d"),
    "Punct": (r"!-/\x3a-@\x5b-`\x7b-\x7e", r"\p{P}"),
    "Graph": (r"!-\x7e", r"[^\s\p{Cc}\p{Cn}]"),
    "Print": (r"\x20-\x7e", r"[^\p{Cc}\p{Cn}]"),
    "Blank": (r"\x20\t", r"\t\p{Zs}"),
    "Cntrl": (r"\x00-\x1f\x7f", r"\p{Cc}"),
    "XDigit": ("0-9A-Fa-f", r"\d\p{Hex_Digit}"),
    "Space": (_ASCII["s"], r"\s"),
}
_JAVA = {"javaLowerCase": "Lowercase", "javaUpperCase": "Uppercase", "javaLetter": "L", "javaDigit": "Nd"}
_JAVA |= {"javaWhitespace": "White_Space", "javaSpaceChar": "Z", "javaAlphabetic": "Alphabetic"}
_END = rf"(?=(?:\r\n|[{_BREAKS}])?\Z)(?!(?<=\r)\n)"
# Polars' engine rewrites `.*a|.*b` as `.*(a|b)`, which no longer prefers the first alternative. An
# alternative that matches nothing stops that.
_FOR_POLARS = {_END: r"\z", "|": r"|[^\s\S]|"}
# The `regex` package unrolls counted repeats when it compiles, and no timeout covers that.
_LARGEST = 100_000


@dataclass(frozen=True)
class Translation:
    linear: str | None  # for Polars; None if the pattern needs backtracking
    backtracking: str  # for `regex`, with its flag V1
    dollar: bool  # has a `$`, which in Java but not in Polars also matches before a final line break
    unanchored: str  # `linear` without the anchors that fail on empty text


@dataclass
class _Group:
    flags: set[str]
    size: int = 0  # with repeats unrolled
    last: int = 0  # the size of the latest item; 0 if there is nothing to repeat


@dataclass
class _Reader:
    text: str
    at: int = 0
    groups: list[_Group] = field(default_factory=lambda: [_Group(set())])
    backtracks: bool = False

    def take(self, pattern: str) -> re.Match[str] | None:
        match = re.compile(pattern, re.DOTALL).match(self.text, self.at)
        self.at = match.end() if match else self.at
        return match

    def more(self) -> bool:
        if "x" in self.groups[-1].flags:
            self.take(r"(?:[ \t-\r]|#[^\n]*)*")
        return self.at < len(self.text)


def translate(pattern: str) -> Translation:
    """Raises ValueError, with the cause, for what Java would refuse."""
    unquoted = re.sub(
        r"\\Q(.*?)(?:\\E|\Z)|\\.",
        lambda match: match[0] if match[1] is None else "".join(rf"\x{{{ord(c):x}}}" for c in match[1]),
        pattern,
        flags=re.DOTALL,
    )
    reader, parts = _Reader(unquoted), []
    while reader.more():
        parts.append(_part(reader))
    if len(reader.groups) > 1:
        raise ValueError("a ( is never closed")
    linear = "".join(_FOR_POLARS.get(part, part) for part in parts)
    backtracking = "".join(r"\Z" if part == r"\z" else part for part in parts)
    return Translation(
        None if reader.backtracks else linear, backtracking, _END in parts, re.sub(r"\\[bB]", "(?:)", linear)
    )


def _part(reader: _Reader) -> str:
    group = reader.groups[-1]
    if repeat := reader.take(r"(?:[*+?]|\{([0-9]+)(?:,([0-9]*))?\})([?+]?)"):
        if not group.last:
            raise ValueError(f"{repeat[0]} has nothing to repeat")
        reader.backtracks |= repeat[3] == "+"
        group.size += group.last * (1 if repeat[0][0] == "+" else int(repeat[1] or 0))
        group.last = 0
        if group.size > _LARGEST:
            raise ValueError("its repeat counts are too large")
        return repeat[0]
    if reader.take(r"\|"):
        group.last = 0
        return "|"
    if reader.take(r"\("):
        return _opening(reader)
    if reader.take(r"\)"):
        if len(reader.groups) == 1:
            raise ValueError("a ) closes nothing")
        part, size = ")", reader.groups.pop().size + 1
    else:
        part, size = _atom(reader), 1
    reader.groups[-1].size += size
    reader.groups[-1].last = size
    return part


def _opening(reader: _Reader) -> str:
    group = reader.groups[-1]
    if flags := reader.take(r"\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])"):
        now = (group.flags | set(flags[1])) - set(flags[2] or "")
        case = "i" if "i" in now else "-i"  # the other flags are applied while reading
        if flags[3] == ")":
            group.flags, group.last = now, 0
        else:
            reader.groups.append(_Group(now))
        return f"(?{case}{flags[3]}"
    reader.groups.append(_Group(group.flags))
    if kind := reader.take(r"\?(?:<?[=!]|>)"):
        reader.backtracks = True
        return f"({kind[0]}"
    if named := reader.take(r"\?<([A-Za-z][A-Za-z0-9]*)>"):
        return f"(?P<{named[1]}>"
    if reader.take(r"\?"):
        raise ValueError("(? starts no kind of group that Java has")
    return "("


def _atom(reader: _Reader) -> str:
    flags = reader.groups[-1].flags
    if reader.take(r"\."):
        return "(?s:.)" if "s" in flags else r"[^\n]" if "d" in flags else f"[^{_BREAKS}]"
    if "m" in flags and (anchor := reader.take(r"[$^]")):
        reader.backtracks = True  # Polars knows fewer line breaks
        if anchor[0] == "^":
            return rf"(?:(?<![^{_BREAKS}])(?!\Z|(?<=\r)\n))"
        return rf"(?:(?![^{_BREAKS}])(?!(?<=\r)\n))"
    if reader.take(r"\$|\\Z"):
        return _END
    if anchor := reader.take(r"\^|\\[AbBz]"):
        return anchor[0]
    if reader.take(r"\\R"):
        return rf"(?:\r\n|[{_SPACES['v']}])"
    if reference := reader.take(r"\\(?:([1-9][0-9]*)|k<(\w+)>|[GX])"):
        reader.backtracks = True
        return rf"\g<{name}>" if (name := reference[1] or reference[2]) else reference[0]
    if reader.take(r"\{"):
        raise ValueError(r"a { starts no repeat count; write \{ for the sign itself")
    return _class(reader) or _literal(reader)


def _class(reader: _Reader) -> str | None:
    unicode = "U" in reader.groups[-1].flags
    if short := reader.take(r"\\([dwshvDWSHV])"):
        letter = short[1].lower()
        if unicode and letter in _ASCII:
            return short[0]
        return f"[{'^' * short[1].isupper()}{(_ASCII | _SPACES)[letter]}]"
    if named := reader.take(r"\\([pP])(?:\{([\w =-]+)\}|([A-Z]))"):
        name = named[2] or named[3]
        members = (
            _POSIX[name][unicode] if name in _POSIX else rf"\p{{{_JAVA.get(name, name.removeprefix('Is'))}}}"
        )
        return f"[{'^' * (named[1] == 'P')}{members}]"
    opening = reader.take(r"\[\^?")
    if not opening:
        return None
    parts: list[str] = []
    while reader.more():
        if parts and reader.take(r"\]"):
            return f"{opening[0]}{''.join(parts)}]"
        if reader.take("&&"):
            parts.append("&&")
        elif inner := _class(reader):
            parts.append(inner)
        else:
            first = _literal(reader)
            parts.append(f"{first}-{_literal(reader)}" if reader.take(r"-(?=[^\[\]])") else first)
    raise ValueError("a [ is never closed")


def _literal(reader: _Reader) -> str:
    if pair := reader.take(r"\\u((?i:d[89ab][0-9a-f]{2}))\\u((?i:d[c-f][0-9a-f]{2}))"):
        letter = bytes.fromhex(pair[1] + pair[2]).decode("utf-16-be")
    elif code := reader.take(r"\\(?:u([0-9A-Fa-f]{4})|x([0-9A-Fa-f]{2})|x\{([0-9A-Fa-f]{1,6})\})"):
        letter = chr(int(code[1] or code[2] or code[3], 16))
    elif octal := reader.take(r"\\0([0-3][0-7]{2}|[0-7]{1,2})"):
        letter = chr(int(octal[1], 8))
    elif control := reader.take(r"\\c(.)"):
        letter = chr(ord(control[1]) ^ 64)
    elif control := reader.take(r"\\([tnrfae])"):
        letter = _CONTROLS[control[1]]
    elif plain := reader.take(r"\\([^A-Za-z0-9])|([^\\])"):
        letter = plain[1] or plain[2]
    else:
        raise ValueError(f"{reader.text[reader.at : reader.at + 2]} is not an escape that can stand there")
    return letter if letter.isalnum() else rf"\U{ord(letter):08x}"


def template(replacement: str, groups: int, names: dict[str, int]) -> list[str | int]:
    """A Java replacement as texts and numbers of groups."""
    reader = _Reader(replacement)
    parts: list[str | int] = []
    while reader.more():
        if text := reader.take(r"\\(.)|([^\\$]+)"):
            parts.append(text[1] or text[2])
        elif named := reader.take(r"\$\{(\w+)\}"):
            if named[1] not in names:
                raise ValueError(f"the pattern has no group named {named[1]}")
            parts.append(names[named[1]])
        elif numbered := reader.take(r"\$([0-9]{1,9})"):
            digits = numbered[1]
            while len(digits) > 1 and int(digits) > groups:  # $12 is group 1 and a 2, unless there are 12
                digits = digits[:-1]
            if int(digits) > groups:
                raise ValueError(f"the pattern has no group {digits}")
            parts += [int(digits), numbered[1][len(digits) :]]
        else:
            raise ValueError(r"write \$ for a dollar sign, and \\ for a backslash")
    return [part for part in parts if part != ""]
