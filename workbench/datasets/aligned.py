"""Two descriptions side by side, property by property."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from triples.describe import ANNOTATED_SOURCE
from triples.terms import OWL, RDF, RDFS, SKOS, SPO, TYPE, split_literal
from workbench.datasets.names import Name, Names
from workbench.ui.marking import Parts, likeness, mark

FIRST = [f"<{SKOS}prefLabel>", f"<{RDFS}label>", TYPE]
LIST_HEAD, LIST_REST, LIST_END = (f"<{RDF}{name}>" for name in ("first", "rest", "nil"))
AXIOM = f"<{OWL}Axiom>"
MAX_DEPTH = 20
MAX_VALUES = 100  # shown for one property


@dataclass(frozen=True)
class Side:
    resource: str
    triples: pl.DataFrame
    names: Names


@dataclass(frozen=True)
class Value:
    key: str  # equal for values that are the same once moved IRIs are rewritten
    text: str
    tag: str = ""  # language or datatype
    short: str = ""  # of an IRI
    nested: bool = False
    parts: Parts = ()
    short_parts: Parts = ()


@dataclass(frozen=True)
class Line:
    left: Value | None
    right: Value | None
    state: str  # same, follows (a move) or differs


@dataclass(frozen=True)
class Row:
    predicate: Name
    lines: list[Line]
    renamed_from: Name | None = None
    more: int = 0  # lines left out

    @property
    def height(self) -> int:
        return len(self.lines) + bool(self.more)


@dataclass
class _Reader:
    """Turns a description into values, writing blank nodes out in place."""

    side: Side
    moves: Mapping[str, str]
    about: dict[str, list[tuple[str, str]]] = field(default_factory=lambda: defaultdict(list))
    seen: set[str] = field(default_factory=set)

    def values(self) -> dict[str, list[tuple[str, Value]]]:
        """For each property as it is now called, the property as written and its values."""
        for s, p, o in zip(*(self.side.triples[part].to_list() for part in SPO), strict=True):
            self.about[s].append((p, o))
        reached = {self.side.resource, *self.side.triples["o"]}
        loose = [(AXIOM, s) for s in self.about if s.startswith("_") and s not in reached]
        found = defaultdict(list)
        for p, o in sorted(self.about[self.side.resource]) + loose:
            self.seen.clear()
            found[self.moves.get(p, p)].append((p, self.value(o, 0)))
        return found

    def value(self, term: str, depth: int) -> Value:
        if term.startswith("<"):
            name = self.side.names[term]
            return Value(self.moves.get(term, term), name.label, short=name.short)
        if term.startswith('"'):
            lexical, suffix = split_literal(term)
            tag = self.side.names[suffix[2:]].short if suffix.startswith("^") else suffix
            return Value(term, lexical, tag)
        if term in self.seen or depth > MAX_DEPTH:
            return Value("…", "…")
        self.seen.add(term)
        if items := self.items(term):
            members = [self.value(item, depth + 1) for item in items]
            text = ", ".join(_inline(member) for member in members)
            return Value(f"({' '.join(member.key for member in members)})", f"({text})")
        facts = [(p, self.value(o, depth + 1)) for p, o in sorted(self.about[term]) if p != ANNOTATED_SOURCE]
        key = " ".join(sorted(f"{self.moves.get(p, p)} {value.key}" for p, value in facts))
        lines = sorted(f"{self.side.names[p].words}: {_inline(value)}" for p, value in facts)
        return Value(f"[{key}]", "\n".join(lines), nested=True)

    def items(self, node: str) -> list[str]:
        """The members of a well-formed list that starts at `node`, or nothing."""
        members: dict[str, str] = {}
        while node != LIST_END:
            cell = dict(self.about[node])
            if node in members or len(self.about[node]) != 2 or cell.keys() != {LIST_HEAD, LIST_REST}:
                return []
            members[node], node = cell[LIST_HEAD], cell[LIST_REST]
        return list(members.values())


def _inline(value: Value) -> str:
    return "[" + value.text.replace("\n", "; ") + "]" if value.nested else value.text


def align(left: Side | None, right: Side | None, moves: Mapping[str, str] | None = None) -> list[Row]:
    """A row for each property. `moves` maps old IRIs to new ones, which then count as the same."""
    before, after = (_Reader(side, moves or {}).values() if side else {} for side in (left, right))
    rows = {}
    for key in before.keys() | after.keys():
        old, new = before.get(key, []), after.get(key, [])
        names = [side.names[found[0][0]] for side, found in ((left, old), (right, new)) if side and found]
        lines = _lines([value for _, value in old], [value for _, value in new])
        renamed_from = names[0] if names[0].iri != names[-1].iri else None
        rows[key] = Row(names[-1], lines[:MAX_VALUES], renamed_from, max(len(lines) - MAX_VALUES, 0))
    order = sorted(rows, key=lambda key: ([*FIRST, key].index(key), rows[key].predicate.label.lower(), key))
    return [rows[key] for key in order]


def row_of_texts(name: Name, left: list[str], right: list[str]) -> Row:
    lines = _lines([Value(text, text) for text in left], [Value(text, text) for text in right])
    return Row(name, lines[:MAX_VALUES] or [Line(None, None, "same")], more=max(len(lines) - MAX_VALUES, 0))


def _lines(before: list[Value], after: list[Value]) -> list[Line]:
    now = {value.key: value for value in after}
    shared = Counter(value.key for value in before) & Counter(value.key for value in after)
    was = {value.key: value for value in before}
    same = [
        Line(was[key], now[key], "same" if was[key].short == now[key].short else "follows")
        for key in shared.elements()
    ]
    lost, gained = (_beyond(values, shared) for values in (before, after))
    edited = []
    for value in lost:
        # A lost value goes beside the gained one that is most like it.
        partner = max(
            gained[:MAX_VALUES],
            key=lambda other: (other.tag == value.tag) + likeness(value.text, other.text),
            default=None,
        )
        if partner is None:
            edited.append(Line(value, None, "differs"))
            continue
        gained.remove(partner)
        edited.append(_marked(value, partner))
    return edited + [Line(None, value, "differs") for value in gained] + same


def _marked(old: Value, new: Value) -> Line:
    texts = mark(old.text, new.text)
    # Two resources of one name differ only in their IRIs.
    iris = mark(old.short, new.short) if old.text == new.text else ((), ())
    return Line(
        replace(old, parts=texts[0], short_parts=iris[0]),
        replace(new, parts=texts[1], short_parts=iris[1]),
        "differs",
    )


def _beyond(values: list[Value], shared: Counter[str]) -> list[Value]:
    by_key = {value.key: value for value in values}
    return [by_key[key] for key in (Counter(value.key for value in values) - shared).elements()]
