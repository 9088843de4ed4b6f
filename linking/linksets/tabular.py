"""Links as a table of pairs, with or without a header."""

import re
from pathlib import Path

import polars as pl

from linking.linksets.model import About, parse_scores, refuse
from linking.spec import SAME_AS
from triples.errors import InputError
from triples.prefixes import expand
from triples.tables.converting import TableOptions, as_written, from_written, read_cells
from triples.tables.rows import are_iris
from triples.terms import OWL, SKOS, unbracket
from triples.verdicts import Verdict
from triples.write import write_csv

# Headers are compared in lower case, without spaces and signs.
_ID = "(id|uri|iri|url)?"
ROLES = {
    "source": rf"{_ID}(source|src|old|left|ltable|subject|from|entity1){_ID}|(id|uri|iri)[1a]",
    "target": rf"{_ID}(target|tgt|new|right|rtable|object|to|entity2){_ID}|(id|uri|iri)[2b]",
    "score": "score|confidence|measure|similarity|probability",
    "link_type": "linktype|predicate(id)?|relation",
    "decision": "decision|label|positive|(is)?match|verdict",
    "type": "type",
    "negation": "predicatemodifier",  # of SSSOM that a spreadsheet has saved
}
YES = ["1", "1.0", "+", "y", "yes", "true", "accept", "accepted", "positive", "match", "correct", "same"]
NO = ["0", "0.0", "-1", "-", "n", "no", "false", "reject", "rejected", "negative", "nonmatch", "non-match"]
NO += ["no match", "incorrect", "wrong", "different"]
UNDECIDED = ["?", "unsure", "unknown", "undecided", "skip"]
VERDICTS = (
    dict.fromkeys(YES, Verdict.ACCEPT)
    | dict.fromkeys(NO, Verdict.REJECT)
    | dict.fromkeys(UNDECIDED, Verdict.UNSURE)
)
CHANGES = ["created", "removed", "updated", "moved", "renewed"]
BARE_TYPES = {"=": SAME_AS, "sameas": SAME_AS, "differentfrom": f"<{OWL}differentFrom>"} | {
    f"{kind}match": f"<{SKOS}{kind}Match>" for kind in ("exact", "close", "broad", "narrow", "related")
}


def read_table(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    rows = read_pairs(path, source_base, target_base)
    if "decision" in rows:
        rows = rows.filter(pl.col("decision") != Verdict.UNSURE)
    accepted = pl.col("decision") == Verdict.ACCEPT if "decision" in rows else pl.lit(True)
    positive = accepted & pl.col("negation").str.to_lowercase().ne_missing("not")
    return parse_scores(rows, path.name).with_columns(
        pl.col("link_type").fill_null(SAME_AS), positive=positive
    )


def read_pairs(path: Path, source_base: str, target_base: str) -> pl.DataFrame:
    """source, target, link_type (or null), score as written, and line.

    If the table has a column of decisions, only its decided rows count, and they have a `decision`.
    """
    columns, lines = _columns(path)
    absent = pl.Series([None] * len(lines), dtype=pl.String)
    rows = pl.DataFrame({role: columns.get(role, absent) for role in ROLES} | {"line": lines})

    kind, decision = (pl.col(role).str.to_lowercase() for role in ("type", "decision"))
    if rows.select(kind.is_in(CHANGES).any()).item():
        rows = rows.filter(kind.is_in(["moved", "renewed"]))
    if "decision" in columns:
        cause = "the decision “{}” is not accept, reject or unsure (or yes or no, 1 or 0)."
        refuse(rows, ~decision.is_in(list(VERDICTS)), "decision", cause, path.name)
        rows = rows.drop_nulls("decision").with_columns(decision.replace(VERDICTS))
        rows = rows.filter(
            (decision != Verdict.UNSURE) | pl.all_horizontal(pl.col("source", "target").is_not_null())
        )
    else:
        rows = rows.drop("decision")
    for end in ("source", "target"):
        refuse(rows, pl.col(end).is_null(), end, f"the row has no {end}.", path.name)
    types = {
        name: BARE_TYPES.get(name.lower()) or expand(name, {})
        for name in rows["link_type"].drop_nulls().unique()
    }
    rows = rows.with_columns(pl.col("link_type").replace(types))
    valid = pl.lit(are_iris(rows["link_type"].str.strip_chars("<>")))
    refuse(rows, ~valid, "link_type", "the link type {} is not an IRI or a known prefixed name.", path.name)
    return rows.with_columns(
        from_written(pl.col("source"), source_base), from_written(pl.col("target"), target_base)
    )


def _columns(path: Path) -> tuple[dict[str, pl.Series], pl.Series]:
    """The cells below any header by their column's role, and their lines."""
    cells = read_cells(path, TableOptions())
    used = [column for column in cells.grid if column.count()]
    if len(used) == 1:
        raise InputError("has one column, and a link needs a source and a target.", path.name)
    if not used:
        return {}, cells.lines.clear()
    named = _named(used)
    skip = int(bool(named) or _has_header(used[:2]))
    columns = {role: column[skip:] for role, column in named.items()}
    others = [column[skip:] for column in used if all(column is not taken for taken in named.values())]
    _assign(columns, others, path.name, headed=bool(skip))
    return columns, cells.lines[skip:]


def _named(columns: list[pl.Series]) -> dict[str, pl.Series]:
    """The columns whose first cell names their role."""
    named: dict[str, pl.Series] = {}
    for role, pattern in ROLES.items():
        for column in columns:
            name = re.sub(r"[\W_]", "", column[0] or "").lower()
            if not re.fullmatch(pattern, name):
                continue
            below = column[1:].drop_nulls().str.to_lowercase()
            if role == "decision" and name != "decision" and below.len() and not below.is_in(YES + NO).any():
                continue  # a label in the sense of a name
            # "id1" above "id2", or "match" above "match", is a value.
            if not below.str.contains(f"^{re.sub(r'[0-9]', '[0-9]+', name)}$").any():
                named.setdefault(role, column)
    return named


def _has_header(ends: list[pl.Series]) -> bool:
    """Whether the first cells are words, where the cells below them are something else."""

    def differs(column: pl.Series) -> bool:
        if not re.fullmatch(r"[^\W\d][\w ()-]*", column[0] or ""):
            return False
        shapes = column.head(1000).str.replace_all(r"[\p{L}_ ]+", "a").str.replace_all(r"\d+", "9")
        says_id = column.head(1000).str.contains(r"^(id|ID|Id)|(_id| id|ID|Id)$|(?i:\b[ui]ri\b)")
        return bool(says_id[0] and not says_id[1:].any()) or (len(shapes) > 1 and shapes[0] not in shapes[1:])

    return all(differs(column) for column in ends)


def _assign(columns: dict[str, pl.Series], others: list[pl.Series], file: str, *, headed: bool) -> None:
    """Give the columns that no header names their roles, by their order and content."""
    if not headed and len(others) > 2:
        for column in list(others):
            typed = column.str.contains(r"(?i)(^|[:#])(sameAs|differentFrom|[a-z]+Match)>?$|^=$").all()
            scored = (
                column.str.contains(r"^(0[.,]\d+|1[.,]0+|[01])$").all() and column.str.contains("[.,]").any()
            )
            if len(others) > 2 and (typed or scored):
                columns.setdefault("link_type" if typed else "score", column)
                others = [other for other in others if other is not column]
        # From the right, since ids of 0 and 1 look like decisions too.
        for column in reversed(others if len(others) > 2 else []):
            if column.str.to_lowercase().is_in(list(VERDICTS)).all():
                columns["decision"] = column
                others = [other for other in others if other is not column]
                break
    for end in ("source", "target"):
        if end not in columns:
            if not others:
                raise InputError(f"has no column for the {end}. Name two columns source and target.", file)
            columns[end] = others.pop(0)


def write_table(links: pl.DataFrame, path: Path, about: About) -> None:
    columns = [
        as_written(pl.col("source"), about.source_base),
        as_written(pl.col("target"), about.target_base),
        pl.col("score"),
        unbracket(pl.col("link_type")),
    ]
    if not links["positive"].all():
        columns.append(
            pl.when("positive")
            .then(pl.lit(Verdict.ACCEPT))
            .otherwise(pl.lit(Verdict.REJECT))
            .alias("decision")
        )
    write_csv(links.lazy().select(columns), path)
