"""Silk's path language, read and written."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from linking.rule import LanguageFilter, Path, PropertyFilter, Side, Step
from triples.errors import InputError
from triples.limits import NESTING_DEPTH
from triples.prefixes import WELL_KNOWN
from triples.terms import split_literal

_NAME = r"""<[^<>]*>|[^\s/\\\[\]<>@=!"'?][^\s/\\\[\]<>@=!"]*"""
_STRING = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_VARIABLE = re.compile(r"\s*\?([\w-]+)\s*")
_STEP = re.compile(rf"([/\\]?)\s*({_NAME})\s*")
_TAG = re.compile(r"@([A-Za-z]+(?:-[A-Za-z0-9]+)*)\s*")
_LANGUAGE = re.compile(r"""\[\s*@lang\s*(!?=)\s*(["']?)([\w-]*)\2\s*\]\s*""")
_FILTER = re.compile(rf"\[\s*((?>{_NAME}))\s*+(!=|<=|>=|[=<>])?\s*({_STRING}|{_NAME})\s*\]\s*", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_PLAIN = re.compile(r"\w[\w.-]*")


def nearest(name: str, valid: Iterable[str], cutoff: float = 0) -> str | None:
    """The valid name that is most like `name`, whatever its case."""
    folded = {each.lower(): each for each in valid}
    return next((folded[each] for each in get_close_matches(name.lower()[:100], folded, 1, cutoff)), None)


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that does not exist."""
    near = nearest(name, valid)
    return f"there is no {kind} “{name}”." + (f" The nearest is “{near}”." if near else "")


def parse_term(written: str, prefixes: Mapping[str, str]) -> str:
    """The term for `<iri>`, `prefix:name`, a whole IRI, or a column's bare name."""
    written = written.strip()
    if re.fullmatch(r"<[^<>]+>", written):
        return written
    if not written or re.search(r"[<>\s]", written):
        raise InputError(f"“{written}” is neither a name, as prefix:name, nor an IRI in angle brackets.")
    prefix, colon, name = written.partition(":")
    known = {**WELL_KNOWN, **prefixes}
    if not colon or name.startswith("//") or (prefix == "urn" and prefix not in known):
        return f"<{written}>"
    if prefix not in known:
        raise InputError(unknown("prefix", prefix, known))
    if not known[prefix] + name:
        raise InputError(f"“{written}” needs a name after the colon.")
    return f"<{known[prefix]}{name}>"


def write_term(term: str, prefixes: Mapping[str, str]) -> str:
    """The shortest spelling by these prefixes alone, since Silk knows no others."""
    iri = term[1:-1]
    if _PLAIN.fullmatch(iri):
        return iri
    names = [
        f"{prefix}:{iri.removeprefix(namespace)}"
        for prefix, namespace in prefixes.items()
        if _PLAIN.fullmatch(prefix) and iri.startswith(namespace) and _PLAIN.fullmatch(iri, len(namespace))
    ]
    return min(names, key=len, default=term)


def variable_of(text: str) -> str | None:
    """The variable that a path starts with, without its question mark."""
    return found[1] if (found := _VARIABLE.match(text)) else None


def parse_path(text: str, variables: Mapping[str, Side], prefixes: Mapping[str, str], default: Side) -> Path:
    """A path's variable gives its side. Without one, it is on the `default` side."""
    side, rest = default, text.strip()
    if start := _VARIABLE.match(rest):
        if start[1] not in variables:
            raise InputError(unknown("variable", f"?{start[1]}", [f"?{name}" for name in variables]))
        side, rest = variables[start[1]], rest[start.end() :]
    steps: list[Step | PropertyFilter | LanguageFilter] = []
    while rest:
        NESTING_DEPTH.check(len(steps) + 1, "a path has too many steps")
        if (found := _STEP.match(rest)) and (found[1] or not (start or steps)):
            if found[2].endswith(":") and rest.startswith("//", found.end()):
                raise InputError(f"in the path “{text}”, a whole IRI needs angle brackets: &lt;…&gt; in XML.")
            steps.append(Step(parse_term(found[2], prefixes), backward=found[1] == "\\"))
        elif found := _LANGUAGE.match(rest):
            steps.append(LanguageFilter(found[1], found[3]))
        elif steps and (found := _TAG.match(rest)):  # as Turtle writes a language
            steps.append(LanguageFilter("=", found[1]))
        elif found := _FILTER.match(rest):
            predicate = parse_term(found[1], prefixes)
            steps.append(PropertyFilter(predicate, found[2] or "=", _parse_value(found[3], prefixes)))
        else:
            expected = (
                "A filter is written [property = value] or [@lang = 'en']."
                if rest.startswith("[")
                else "A step is written /property or \\property, and a name with spaces as <first name>."
            )
            raise InputError(f"the path “{text}” cannot be read from “{rest}” on. {expected}")
        rest = rest[found.end() :]
    return Path(side, tuple(steps))


def _parse_value(written: str, prefixes: Mapping[str, str]) -> str | float:
    if _NUMBER.fullmatch(written):
        if math.isinf(float(written)):
            raise InputError(f"the number {written} is too large.")
        return float(written)
    if written[0] in "\"'":
        written = re.sub(r"""\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|[\\"'bfnrt])""", _unescape, written[1:-1])
    elif written.startswith("<") or ":" in written:
        return parse_term(written, prefixes)
    return json.dumps(written, ensure_ascii=False)


def _unescape(escape: re.Match[str]) -> str:
    return "'" if escape[1] == "'" else str(json.loads(f'"{escape[0]}"'))


def write_path(path: Path, var: str, prefixes: Mapping[str, str]) -> str:
    return f"?{var}" + "".join(_write_step(step, prefixes) for step in path.steps)


def _write_step(step: Step | PropertyFilter | LanguageFilter, prefixes: Mapping[str, str]) -> str:
    match step:
        case Step():
            return ("\\" if step.backward else "/") + write_term(step.predicate, prefixes)
        case LanguageFilter():
            return f"[@lang {step.operator} '{step.language}']"
        case PropertyFilter():
            value = _write_value(step.value, prefixes)
            return f"[{write_term(step.predicate, prefixes)} {step.operator} {value}]"


def _write_value(value: str | float, prefixes: Mapping[str, str]) -> str:
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0")
    if value.startswith("<"):
        return write_term(value, prefixes) if ":" in value else value  # a bare word would be a string
    escaped = json.dumps(split_literal(value)[0], ensure_ascii=False)
    return escaped if "'" in escaped else f"'{escaped[1:-1]}'"
