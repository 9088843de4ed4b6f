"""Reading pairs in the light of the data that they are about: which way round, and what their ids mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from linking.evaluation import PAIR
from linking.linksets.curies import expanded
from linking.linksets.formats import read_links
from linking.linksets.model import REVERSE
from triples.errors import InputError, Problem
from triples.tables.rows import as_written

# Ids are read as rows of this base, and get their own once it is known which end they are at.
UNPLACED = "http://moorline.invalid/unplaced/"

Reader = Callable[..., pl.DataFrame]  # takes a path, source_base and target_base


@dataclass(frozen=True)
class End:
    """What is known of the dataset at one end of the links."""

    base: str
    resources: pl.Series | None = None  # terms, or None if the data is not at hand
    prefixes: Mapping[str, str] = field(default_factory=dict)
    complete: bool = True  # so that an id which is not among the resources is not in the data

    def has(self, terms: pl.Series) -> pl.Series:
        if self.resources is None or not self.complete:
            return terms.is_not_null()
        return terms.is_in(self.resources.implode())


@dataclass(frozen=True)
class Fitted:
    pairs: pl.DataFrame
    notes: list[Problem]  # what the user should be told
    reversed_types: list[str]  # of links that were turned round although their direction may mean something


def read_fitted(path: Path, source: End, target: End, reader: Reader = read_links) -> Fitted:
    """The file's pairs, from source to target. Those that are not in the data are kept, and counted."""
    written = reader(path, source_base=UNPLACED, target_base=UNPLACED)
    fitted = _fit(
        written, source, target, path.name, lambda it: source.has(it["source"]) & target.has(it["target"])
    )
    pairs = fitted.pairs
    absent = pl.concat(
        pairs.filter(~end.has(pairs[name])).select(id=as_written(pl.col(name), end.base), end=pl.lit(name))
        for name, end in zip(PAIR, (source, target), strict=True)
    ).unique(maintain_order=True)
    if absent.is_empty():
        return fitted
    strangers = pairs.filter(~(source.has(pairs["source"]) & target.has(pairs["target"]))).height
    example = f"the {absent['end'][0]} “{absent['id'][0]}”"
    if strangers == pairs.height:
        cause = f"has no pair of resources from this data, either way round. It lacks {example}, for one."
        raise InputError(cause, path.name)
    ids = (
        "1 id is not in the data:"
        if absent.height == 1
        else f"{absent.height:,} ids are not in the data, such as"
    )
    note = Problem(f"{ids} {example}. That affects {strangers:,} of {pairs.height:,} pairs.", path.name)
    return Fitted(pairs, [*fitted.notes, note], fitted.reversed_types)


def read_to_compare(
    links: Path, reference: Path, bases: tuple[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame, list[Problem]]:
    """Two linksets, made to spell each resource alike and to run the same way, and notes on that."""
    written = {
        path: read_links(path, source_base=UNPLACED, target_base=UNPLACED) for path in (links, reference)
    }

    def like(path: Path, other: pl.DataFrame) -> Fitted:
        source, target = (
            End(base, other[name].unique(), complete=False)
            for name, base in zip(PAIR, bases_in(other, bases), strict=True)
        )
        known = other.select(PAIR).to_struct().implode()
        return _fit(
            written[path], source, target, path.name, lambda it: it.select(PAIR).to_struct().is_in(known)
        )

    right = like(reference, _placed(written[links], End(bases[0]), End(bases[1]))[0])
    found = like(links, right.pairs)
    notes = [*found.notes, *right.notes]
    for name in PAIR if found.pairs.height and right.pairs.height else ():
        if not right.pairs[name].is_in(found.pairs[name].implode()).any():
            notes.append(Problem(f"has no {name} in common with {links.name}.", reference.name))
    return found.pairs, right.pairs, notes


def bases_in(links: pl.DataFrame, otherwise: tuple[str, str]) -> tuple[str, str]:
    """The bases under which the links' own table rows live, so that ids elsewhere mean the same rows."""
    source, target = (
        links[end].str.extract(r"^<(.*)row/[^/]*>$").drop_nulls().mode().sort().first() for end in PAIR
    )
    return str(source or otherwise[0]), str(target or otherwise[1])


def _fit(
    written: pl.DataFrame, source: End, target: End, file: str, fits: Callable[[pl.DataFrame], pl.Series]
) -> Fitted:
    straight, notes = _placed(written, source, target)
    turned, turned_notes = _placed(_turned(written), source, target)
    fitting, fitting_turned = fits(straight), fits(turned)
    as_given, other_way = int(fitting.sum()), int(fitting_turned.sum())
    # Two tables that both count from 1 fit about as well either way, so a small lead proves nothing.
    if other_way > 2 * as_given:
        turn, notes = ~fitting | fitting_turned, turned_notes
    else:
        turn = ~fitting & fitting_turned
    # An IRI means the same at either end, so a pair of them can be turned on its own. An id cannot.
    has_ids = written.select(pl.any_horizontal(pl.col(PAIR).str.starts_with(f"<{UNPLACED}")).any()).item()
    known = all(end.complete and end.resources is not None for end in (source, target))
    if has_ids or not known:
        turn = pl.repeat(other_way > 2 * as_given, written.height, eager=True)

    if turn.any():
        which = "" if turn.all() else f" in {turn.sum():,} of {written.height:,} pairs"
        notes.append(f"source and target are swapped{which}, and were read the other way round.")
    elif other_way > as_given:
        notes.append(
            f"was read as it is, and {as_given:,} pairs fit. With source and target swapped, {other_way:,} "
            "would. If they are swapped, exchange the two columns’ names."
        )
    pairs = pl.DataFrame([turned[name].zip_with(turn, straight[name]) for name in written.columns])
    types = written.filter(turn).get_column("link_type", default=pl.Series(dtype=pl.String))
    one_way = sorted(set(types.drop_nulls().unique()) - REVERSE.keys())
    return Fitted(pairs, [Problem(note, file) for note in dict.fromkeys(notes)], one_way)


def _turned(pairs: pl.DataFrame) -> pl.DataFrame:
    return pairs.with_columns(pl.col("^link_type$").replace(REVERSE), source="target", target="source")


def _placed(written: pl.DataFrame, source: End, target: End) -> tuple[pl.DataFrame, list[str]]:
    notes = []
    for name, end, other in zip(PAIR, (source, target), (target, source), strict=True):
        term = pl.col(name)
        row = f"<{end.base}" + term.str.strip_prefix(f"<{UNPLACED}")
        terms = written.select(pl.when(term.str.starts_with(f"<{UNPLACED}")).then(row).otherwise(term))
        full, said = expanded(terms.to_series(), {**other.prefixes, **end.prefixes}, end.resources)
        written = written.with_columns(full.alias(name))
        notes += said
    return written, notes
