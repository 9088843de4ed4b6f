"""Reading RDF Patch."""

import re
from collections.abc import Iterator
from itertools import pairwise

import polars as pl
from pyoxigraph import Quad, RdfFormat, Triple, parse

from evolution.changesets.model import Changeset, together
from evolution.delta import DeltaKind, explicit_delta, without
from evolution.exports.folder import kind_named
from triples.blanks.labelling import label_blanks
from triples.errors import InputError
from triples.syntaxes.ntriples import CANONICAL
from triples.syntaxes.quads import TRIPLE_TERM, cause_of, columns, split_lines, without_triple_terms
from triples.terms import HAS_BLANK, SCHEMA, SPO, as_iri, is_blank

_TERM = r'(?:<[^>]*>|"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^>]*>)?|[^\s<"]+?)'
# What may follow each code, before the full stop.
_ARGUMENTS = {
    "H": rf"({_TERM})\s+({_TERM})",
    "PA": rf"{_TERM}\s+{_TERM}(?:\s+{_TERM})?",
    "PD": rf"{_TERM}(?:\s+{_TERM})?",
    "TX": "",
    "TC": "",
    "TA": "",
}
_ADDS = pl.col("code") == "A"


def read_patch(content: str, file: str, graph: str | None = None) -> list[Changeset]:
    """A changeset for each committed transaction, and for each run of rows outside any.

    With `graph`, rows that name another graph are left out.
    """
    line = pl.col("line").str.strip_chars()
    rows = (
        split_lines(content.encode())
        .with_row_index("number", 1)
        .filter(line != "", ~line.str.starts_with("#"))
        .select("number", code=line.str.extract(r"^(\w*)"), line=line.str.replace(r"^\w*\s*", ""))
    )
    is_data = pl.col("code").is_in(["A", "D"])
    blocks = list(_blocks(rows.filter(~is_data), content.count("\n") + 2, file))
    data = _quads(rows.filter(is_data), file)
    if graph:
        data = data.filter(pl.col("g").fill_null(as_iri(graph)) == as_iri(graph))
    changesets, born = [], pl.DataFrame(schema=SCHEMA)
    for start, end, kind, applicable in blocks:
        first, last = data["number"].search_sorted(pl.Series([start, end], dtype=data["number"].dtype))
        for step in _steps(data[first:last]):
            deletions = step.filter(~_ADDS).select(*SPO, line="number")
            stated = (
                side.select(SPO).unique(maintain_order=True) for side in (deletions, step.filter(_ADDS))
            )
            removed, added, born = _in_components(born, *stated)
            changesets.append(
                Changeset(
                    removed, added, kind, applicable, file=file, line=step["number"][0], lines=deletions
                )
            )
    if not changesets and blocks:  # with no rows, the kind can still ask for the closure
        changesets.append(Changeset(born, born, *blocks[-1][2:], file=file))
    return changesets


def _blocks(controls: pl.DataFrame, end: int, file: str) -> Iterator[tuple[int, int, DeltaKind, bool]]:
    """The stretches of lines that count, each with what the headers before it say."""
    start, previous, kind, applicable = 0, "", DeltaKind.EXPLICIT, True
    for number, code, rest in controls.iter_rows():
        if code not in _ARGUMENTS:
            codes = ", ".join(["A", "D", *_ARGUMENTS])
            cause = f"a row of an RDF Patch starts with one of {codes}, not “{(code or rest)[:20]}”."
            raise InputError(cause, file, number)
        if not (found := re.fullmatch(rf"{_ARGUMENTS[code]}\s*\.\s*(?:#.*)?", rest)):
            raise InputError(
                f"this {code} row has the wrong terms, or no full stop at its end.", file, number
            )
        if code in ("PA", "PD"):  # they edit a store's prefixes, and never abbreviate a row
            continue
        if previous == "TX" and code in ("H", "TX"):
            raise InputError(f"{code} comes inside the transaction of line {start}.", file, number)
        if previous != "TX" and code in ("TC", "TA"):
            raise InputError(f"{code} ends a transaction, but no TX began one.", file, number)
        if code != "TA":
            yield start, number, kind, applicable
        if code == "H":
            key, value = (part.strip('"') for part in found.groups())
            if previous != "H":  # the next patch of a log
                kind, applicable = DeltaKind.EXPLICIT, True
            kind = kind_named(value, file, number) if key == "delta" else kind
            applicable = value != "false" if key == "applicable" else applicable
        start, previous = number, code
    if previous == "TX":
        raise InputError("this transaction has no TC or TA. The file may be cut short.", file, start)
    yield start, end, kind, applicable


def _quads(rows: pl.DataFrame, file: str) -> pl.DataFrame:
    """number, code, s, p, o and g, in the order of the file."""
    parts = pl.col("line").str.strip_suffix(" .").str.splitn(" ", 3).struct.rename_fields(SPO)
    rows = rows.with_columns(canonical=CANONICAL)
    plain = rows.filter("canonical").select(
        "number", "code", parts.struct.unnest(), g=pl.lit(None, pl.String)
    )
    others = rows.filter(~pl.col("canonical"))
    parsed = columns(
        _quad(line, file, number) for number, line in others.select("number", "line").iter_rows()
    )
    return pl.concat([plain, others.select("number", "code").hstack(parsed)]).sort("number")


def _quad(line: str, file: str, number: int) -> Quad:
    if "<_:" in line:
        line = re.sub(r'"(?:[^"\\]|\\.)*"|<_:([^>]*)>', _label, line)
    row = without_triple_terms(line.encode())
    quads: list[Quad]
    try:
        try:
            quads = list(parse(row, RdfFormat.N_QUADS))
        except SyntaxError as error:
            try:  # Jena also takes bare numbers and booleans
                quads = list(parse(row, RdfFormat.TURTLE))
            except SyntaxError:
                raise error from None
    except (SyntaxError, MemoryError) as error:
        raise InputError(TRIPLE_TERM if "<<" in line else cause_of(error), file, number) from error
    if len(quads) != 1:
        raise InputError("an A or D row must hold one triple or quad.", file, number)
    if isinstance(quads[0].object, Triple):
        raise InputError(TRIPLE_TERM, file, number)
    return quads[0]


def _label(found: re.Match[str]) -> str:
    """`<_:b>` as `_:b`. The brackets allow characters that a label may not have."""
    if found[1] is None:
        return found[0]
    return (
        f" _:{found[1]} "
        if re.fullmatch(r"\w[\w-]*", found[1], re.ASCII)
        else f" _:x{found[1].encode().hex()} "
    )


def _steps(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A delta removes first, so a new one starts where a row removes what the current one added."""
    place = pl.col("place")
    undoing = (
        rows.with_row_index("place")
        .with_columns(added_at=pl.when(_ADDS).then(place).forward_fill().over(SPO))
        .filter(~_ADDS, pl.col("added_at").is_not_null())
    )
    starts = [0]
    for at, added_at in undoing.select(place, "added_at").iter_rows():
        if added_at >= starts[-1]:
            starts.append(at)
    return (rows[start:end] for start, end in pairwise([*starts, rows.height]) if end > start)


def _in_components(
    born: pl.DataFrame, removed: pl.DataFrame, added: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The removals and additions as whole components, and `born` after them.

    A label names one node throughout a patch. `born` holds the blank triples that it has added so far.
    """
    blank = pl.concat([removed, added]).filter(HAS_BLANK)
    if blank.is_empty():
        return removed, added, born
    after = pl.concat([without(born, removed).collect(), added.filter(HAS_BLANK)]).unique(maintain_order=True)
    terms = pl.concat([blank["s"], blank["o"]]).to_frame("term").filter(is_blank(pl.col("term")))["term"]
    if born.filter(pl.any_horizontal(pl.col("s", "o").is_in(terms.implode()))).is_empty():
        return label_blanks(removed), label_blanks(added), after
    edit = explicit_delta(label_blanks(born), label_blanks(after))
    others = without(removed, born).collect()
    return together(others, edit.removed), together(added.filter(~HAS_BLANK), edit.added), after
