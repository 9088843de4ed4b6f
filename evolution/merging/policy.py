"""A merge policy, and the TOML file that holds it."""

import json
import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from itertools import accumulate
from pathlib import Path
from typing import Any

from pyoxigraph import NamedNode

from evolution.merging.resolvers import Function, function_named, unknown
from linking.rule import Params
from triples.errors import InputError
from triples.files.opening import read_text
from triples.limits import NESTING_DEPTH, SPEC_SIZE
from triples.prefixes import WELL_KNOWN, expand, shorten

KINDS = ("single", "multiple", "label")
STRATEGIES = {"1": 1, "2": 2, "3": 3, "4": 4, "I": 1, "II": 2, "III": 3, "IV": 4}
# Any other word before a colon is taken for a prefix, so that a misspelt one is noticed.
SCHEMES = ("urn", "tag", "mailto", "doi", "info", "file")

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*+"?|'
    r"'''[\s\S]*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#.*"
)

Keys = tuple[str, ...]


@dataclass(frozen=True)
class Treatment:
    """A treatment overrules the policy for one predicate. None leaves it to the policy or the schema."""

    strategy: int | None = None
    kind: str | None = None  # one of KINDS
    function: str | None = None
    params: Params = ()
    threshold: float | None = None  # of similarity, for labels


@dataclass(frozen=True)
class Policy:
    """A policy says how a merge settles conflicts: by default, and for single predicates."""

    strategy: int = 4
    function: str = "auto"
    params: Params = ()
    label_threshold: float = 0.8
    seed: int = 0
    predicates: Mapping[str, Treatment] = field(default_factory=dict)  # by term


def read_policy(source: Path | str, name: str = "policy.toml") -> Policy:
    """Reads a policy from a TOML file, or from the text of one that is called `name` in messages."""
    text, name = (
        (read_text(source, limit=SPEC_SIZE)[0], source.name) if isinstance(source, Path) else (source, name)
    )
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    _check_bounds(text, name)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", place)
        advice = 'Text and names of predicates go in straight quotes, as in [predicates."rdfs:label"].'
        at = int(line[1]) if line else text.rstrip().count("\n") + 1
        raise InputError(f"not valid TOML: {cause}. {advice}", name, at) from error
    return _Reader(text, name).policy(document)


def _check_bounds(text: str, file: str) -> None:
    """tomllib has none: it recurses into brackets, and slows to a halt on a key of many parts."""
    SPEC_SIZE.check(len(text), "is too large", file)
    bare = _TEXT_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    depth = 0
    for number, line in enumerate(bare.split("\n"), 1):
        depths = list(
            accumulate((1 if sign in "[{" else -1 for sign in re.findall(r"[][{}]", line)), initial=depth)
        )
        NESTING_DEPTH.check(max(*depths, line.count(".")), "is nested too deeply", file, number)
        depth = depths[-1]
        if re.search(r"\b\w{1000}", line):
            raise InputError("has a number or a name of a thousand characters.", file, number)


def write_policy(policy: Policy, prefixes: Mapping[str, str] | None = None) -> str:
    known, used = {**WELL_KNOWN, **(prefixes or {})}, {}

    def short(term: str) -> str:
        name = shorten(term, known)
        prefix = name.partition(":")[0]
        if name == term[1:-1] or expand(name, known) != term:
            return term
        used[prefix] = known[prefix]
        return name

    def settings(holder: Policy | Treatment) -> list[str]:
        given = {each.name: getattr(holder, each.name) for each in fields(holder)}
        lines = [
            f"{key} = {_toml(value)}" for key, value in given.items() if isinstance(value, str | int | float)
        ]
        params = [
            f"{_key(key)} = {_toml(short(value) if key == 'attribute' and value[:1] == '<' else value)}"
            for key, value in holder.params
        ]
        return [*lines, f"params = {{ {', '.join(params)} }}"] if params else lines

    top = settings(policy)
    tables = [
        [f"[predicates.{_toml(short(term))}]", *settings(each)] for term, each in policy.predicates.items()
    ]
    if used:
        tables.insert(
            0, ["[prefixes]", *(f"{_key(prefix)} = {_toml(used[prefix])}" for prefix in sorted(used))]
        )
    return "\n\n".join("\n".join(table) for table in (top, *tables)) + "\n"


def _toml(value: str | float) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007F")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


@dataclass
class _Reader:
    text: str
    file: str
    prefixes: dict[str, str] = field(default_factory=dict)

    def policy(self, document: dict[str, Any]) -> Policy:
        for prefix, namespace in self.table(document, ("prefixes",)).items():
            with self.at("prefixes", prefix):
                self.prefixes[prefix] = _text(prefix, namespace).strip().removeprefix("<").removesuffix(">")
        settings = self.settings(document, (), Policy, "auto")
        predicates: dict[str, Treatment] = {}
        written = self.table(document, ("predicates",))
        for name in written:
            keys = ("predicates", name)
            with self.at(*keys):
                if (term := self.term(name)) in predicates:
                    raise InputError(f"{term} has a treatment already.")
            default = settings.get("function", "auto")
            predicates[term] = Treatment(**self.settings(self.table(written, keys), keys, Treatment, default))
        return Policy(**settings, predicates=predicates)

    def settings(self, table: dict[str, Any], keys: Keys, holder: type, default: str) -> dict[str, Any]:
        valid = [each.name for each in fields(holder)] + ([] if keys else ["prefixes"])
        settings = {}
        for key, value in table.items():
            with self.at(*keys, key):
                if key not in valid:
                    raise InputError(unknown("setting", key, valid))
                if key not in ("params", "prefixes", "predicates"):
                    settings[key] = _setting(key, value)
        function = function_named(str(settings.get("function", default)))
        return {**settings, "params": self.params(table, (*keys, "params"), function)}

    def params(self, table: dict[str, Any], keys: Keys, function: Function) -> Params:
        declared, params = {parameter.name: parameter for parameter in function.parameters}, []
        for name, value in self.table(table, keys).items():
            with self.at(*keys, name):
                if name not in declared:
                    raise InputError(f"for {function.id}, {unknown('parameter', name, declared)}")
                if isinstance(value, list | dict):
                    raise InputError(f"{name} must be a single value.")
                written = str(value).lower() if isinstance(value, bool) else str(value)
                declared[name].parse(written)
                params.append((name, self.term(written) if self.is_name(name, written) else written))
        return tuple(params)

    def is_name(self, parameter: str, written: str) -> bool:
        prefixed = re.fullmatch(r"([\w.-]+):\S+", written)
        known = prefixed and prefixed[1] in {**WELL_KNOWN, **self.prefixes}
        return parameter == "attribute" or (parameter == "value" and bool(known))

    def term(self, written: str) -> str:
        known = {**WELL_KNOWN, **self.prefixes}
        prefix, colon, rest = written.strip().partition(":")
        if colon and not (prefix in known or prefix in SCHEMES or prefix[:1] == "<" or rest[:2] == "//"):
            raise InputError(f"{unknown('prefix', prefix, known)} Declare others under [prefixes].")
        term = expand(written, self.prefixes)
        try:
            NamedNode(term[1:-1])
        except ValueError:
            raise InputError(f"“{written}” is neither a whole IRI nor a name such as rdfs:label.") from None
        return term

    def table(self, parent: dict[str, Any], keys: Keys) -> dict[str, Any]:
        with self.at(*keys):
            if not isinstance(table := parent.get(keys[-1], {}), dict):
                raise InputError(f"{keys[-1]} must be a table, such as {{ name = value }}.")
        return table

    @contextmanager
    def at(self, *keys: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(error.problem.cause, self.file, self.line(keys)) from None

    def line(self, keys: Keys) -> int | None:
        """tomllib keeps no places, so this is the first line at which the text has the key."""
        lines = self.text.split("\n")

        def has_key(number: int) -> bool:
            for end in range(number, number + 10):  # a value may go on for a few lines
                try:
                    found = tomllib.loads("\n".join(lines[:end]))
                    for key in keys:
                        found = found[key]
                except tomllib.TOMLDecodeError:
                    continue
                except KeyError:
                    return False
                return True
            return False

        numbers = [number for number, line in enumerate(lines, 1) if keys[-1] in line]
        return next(iter(numbers[bisect_left(numbers, True, key=has_key) :]), None)


def _setting(key: str, value: Any) -> str | float:
    if key == "function":
        return function_named(_text(key, value)).id
    if key == "kind":
        if (kind := _text(key, value).strip().lower()) not in KINDS:
            raise InputError(unknown("kind", value, KINDS))
        return kind
    if key == "strategy":
        if (strategy := STRATEGIES.get(str(value).strip().upper())) is None:
            raise InputError(f"strategy is “{value}”, and must be 1, 2, 3 or 4.")
        return strategy
    if key == "seed":
        if type(value) is not int:
            raise InputError(f"seed is “{value}”, and must be a whole number without quotes.")
        return value
    if type(value) not in (int, float) or not 0 <= value <= 1:
        raise InputError(f"{key} is “{value}”, and must be a number from 0 to 1 without quotes.")
    return float(value)


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} is “{value}”, and must be text in quotes.")
    return value
