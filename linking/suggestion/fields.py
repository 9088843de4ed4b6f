"""What each side can be compared on: its entities' own names first, and then their other values."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from linking.candidates.batching import sample
from linking.entities import Entities
from linking.evaluator import Evaluator
from linking.operators.bags import threaded
from linking.operators.metrics.places import WKT
from linking.operators.transforms.plain import last_parts
from linking.profiling import SAMPLE, Kind, PathProfile, profile
from linking.rule import Input, Params, Path, Side, Step, Transform, walk
from linking.suggestion.spelling import spelling_for
from triples.errors import InputError
from triples.naming import is_main_name, is_name_part, is_other_name, words_in
from triples.terms import RDF, TYPE

MAX_PATHS = 60  # of a side that are tried
LABELLED = 0.9  # the share of entities with a name, below which the words of IRIs serve as names too
NEIGHBOURLY = 0.2  # the share of entities with a neighbour, from which links are spread
MOST_SPREAD = 100_000  # entities of a side through which they are


@dataclass(frozen=True)
class Field:
    """Some inputs that are read as one."""

    read: tuple[Input, ...]
    kind: Kind
    heading: str  # the words of the last property or column
    names: bool = False  # whether it holds the entity's name, or a part of it


@dataclass(frozen=True)
class Described:
    """One side."""

    name: Field | None  # all its names and synonyms
    main: tuple[Input, ...]  # those inputs of the name that are no synonyms
    others: list[Field]  # the most telling first
    classes: Path | None  # if its entities are not all of the same classes
    place: Input | None  # its coordinates

    @property
    def fields(self) -> list[Field]:
        return [self.name, *self.others] if self.name else self.others


@dataclass(frozen=True)
class Sides:
    source: Described
    target: Described
    spelling: Params  # the parameters of `plainText` that suit both
    keyed: bool  # whether their ids come from one register, as ISBNs do
    neighbourly: bool  # whether the entities of each are connected to each other

    def spelt(self, read: tuple[Input, ...]) -> Transform:
        """Gives the values in their plain spelling."""
        return Transform("plainText", read, self.spelling)


def describe(evaluator: Evaluator) -> Sides:
    ends = evaluator.source, evaluator.target
    for side, entities in zip(Side, ends, strict=True):
        if not len(entities):
            raise InputError(f"no rule can be suggested: the {side} has no entities to link.")
    found = threaded(lambda end: profile(*end, own=True), zip(ends, Side, strict=True))
    some = [entities.some(sample(len(entities), SAMPLE)) for entities in ends]
    source, target = (
        _described(some[at], side, found[at], ends[at], ends[1 - at]) for at, side in enumerate(Side)
    )
    source, target = _with_whole_name(source, target), _with_whole_name(target, source)
    keyed = ends[0].data is not ends[1].data and _share_ids(some[0], ends[1])
    for side, described in zip(Side, (source, target), strict=True):
        if not (described.fields or keyed):
            raise InputError(
                f"no rule can be suggested: the {side} has no values that tell its entities apart."
            )
    sampled = Evaluator(evaluator.rule, some[0], some[1])
    values = [[sampled.bags(each) for field in own.fields for each in field.read] for own in (source, target)]
    neighbourly = ends[0].data is not ends[1].data and all(map(_connected, some, ends))
    return Sides(source, target, spelling_for(*values), keyed, neighbourly)


def _described(
    some: Entities, side: Side, found: list[PathProfile], own: Entities, other: Entities
) -> Described:
    named = [each for each in found if each.kind is not Kind.IRI and _leads_to_name(each.path)]
    names = [each.path for each in named]
    # A table's id is a name only if it has no other, as where the first column lists countries.
    wanted = LABELLED if not some.data.columns else 0 if any(map(_is_part, found)) else 1e-9
    if max((each.coverage for each in named), default=0) < wanted and _are_words(some.terms):
        names.append(Path(side))
    kind = max(named, key=lambda each: each.coverage).kind if named else Kind.NAME
    main = [each for each in names if not any(map(is_other_name, _predicates(each)))] or names

    others: list[Field] = []
    classes = None
    for each in sorted(found, key=lambda each: -each.coverage * each.uniqueness):
        if _predicates(each.path) == [TYPE]:
            classes = each.path if _varies(some, each.path) else None
        elif len(others) < MAX_PATHS and each not in named and _tells_apart(each, some, own, other):
            heading = " ".join(words_in(_predicates(each.path)[-1]))
            others.append(Field((each.path,), each.kind, heading, _is_part(each)))
    name = Field(tuple(names), kind, "name", names=True) if names else None
    place = _place(found)
    placing = {each for each in walk(place) if isinstance(each, Path)} if place else set()
    rest = [field for field in others if field.read[0] not in placing]
    return Described(name, tuple(main), rest if name or rest else others, classes, place)


def _place(found: list[PathProfile]) -> Input | None:
    """Gives points as `wgs84` reads them: from a latitude and a longitude, or from well-known text."""
    by_heading = {"".join(words_in(_predicates(each.path)[-1])): each for each in found[::-1]}
    north, east = (
        next((each.path for heading, each in by_heading.items() if re.fullmatch(pattern, heading)), None)
        for pattern in (
            r"(?:decimal|geo)?lat(?:itude)?(?:deg)?",
            r"(?:decimal|geo)?(?:long?|lng|longitude)(?:deg)?",
        )
    )
    if north and east:
        return Transform("concat", (north, east), (("glue", " "),))
    return next((each.path for each in found if re.match(WKT, each.samples[0])), None)


def _with_whole_name(own: Described, other: Described) -> Described:
    """Where only the other side has whole names, this one's given and family names are put together."""
    parts = [field for field in own.others if field.names]
    if own.name or not other.name or len(parts) < 2:
        return own
    joining = ("glue", " "), ("missingValuesAsEmptyStrings", "true")
    whole = (Transform("concat", tuple(each for field in parts for each in field.read), joining),)
    rest = [field for field in own.others if not field.names]
    return replace(own, name=Field(whole, Kind.NAME, "name", names=True), main=whole, others=rest)


def _predicates(path: Path) -> list[str]:
    return [step.predicate for step in path.steps if isinstance(step, Step)]


def _is_part(found: PathProfile) -> bool:
    return len(found.path.steps) == 1 and is_name_part(*_predicates(found.path))


def _leads_to_name(path: Path) -> bool:
    """Says whether it reaches the entity's own name: at once, or through a node that stands for the name."""
    first, *rest = _predicates(path)
    forward = not any(isinstance(step, Step) and step.backward for step in path.steps)
    held = all(is_main_name(each) or each == f"<{RDF}value>" for each in rest)
    return forward and held and (is_main_name(first) or is_other_name(first))


def _ids(terms: pl.Series) -> pl.Series:
    return last_parts(terms.str.strip_chars("<>")).str.to_lowercase()


def _are_words(terms: pl.Series) -> bool:
    """Says whether most ids are words. One with digits was minted, and says nothing of its thing."""
    return _ids(terms).str.contains(r"^\D{3,}$").sum() > len(terms) / 2


def _share_ids(some: Entities, other: Entities) -> bool:
    """Whether both sides have the same ids. Row numbers do not count: the next number would do as well."""
    ids = _ids(some.terms)
    parts = ids.filter(ids.str.contains(r"\d")).str.extract_groups(r"^(.*?)(\d{1,6})(\D*)$").struct.unnest()
    before, number, after = pl.nth(0), pl.nth(1), pl.nth(2)
    following = (number.cast(pl.Int64, strict=False) + 1).cast(pl.String).str.zfill(number.str.len_chars())
    tried = parts.select(own=before + number + after, following=before + following + after)
    # Few ids end as one of these does, and only those are worth taking apart.
    endings = pl.concat(tried.get_columns()).str.tail(4).unique()
    likely = other.terms.str.strip_chars_end(">/").str.tail(4).str.to_lowercase().is_in(endings.implode())
    known = _ids(other.terms.filter(likely) if len(other) > MOST_SPREAD else other.terms).implode()
    shared, by_counting = (tried[name].is_in(known).sum() for name in ("own", "following"))
    return shared >= max(3, 5 * by_counting, min(len(some), len(other)) / 20)


def _connected(some: Entities, entities: Entities) -> bool:
    if entities.data.columns or len(entities) > MOST_SPREAD:
        return False
    s, o, all_terms = pl.col("s"), pl.col("o"), entities.terms.implode()
    among = entities.data.triples.lazy().filter(s.is_in(all_terms), o.is_in(all_terms), s != o).collect()
    return some.terms.is_in(pl.concat([among["s"], among["o"]]).implode()).sum() >= NEIGHBOURLY * len(some)


def _varies(some: Entities, path: Path) -> bool:
    """Says whether the entities that have values do not all have the same."""
    bags = some.bags(path)
    return bool(
        len(some) == 1 or np.bincount(bags.ids).min(initial=len(some)) < np.count_nonzero(bags.counts)
    )


def _tells_apart(found: PathProfile, some: Entities, own: Entities, other: Entities) -> bool:
    if found.kind is not Kind.IRI:
        return len(found.samples) > 1 or found.uniqueness == 1
    iris = pl.Series([f"<{iri}>" for iri in found.samples]).implode()
    # Another entity is a neighbour, and counts by whether it is linked, not by how its IRI is spelt.
    if _predicates(found.path)[-1] == TYPE or own.terms.is_in(iris).any() or len(found.samples) < 2:
        return False
    # An IRI is evidence if the other side uses it too, or if it is a word that many entities have.
    if found.uniqueness < 0.5 and _are_words(iris.explode()):
        return True
    used = pl.col("o").is_in([f"<{iri}>" for iri in some.bags(found.path).tokens.head(SAMPLE)])
    return not other.data.triples.lazy().filter(used).head(1).collect().is_empty()
