"""A report in one HTML file, with no script and nothing to fetch."""

from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.exports.notes import labelled, overview, repeated_edits, title
from evolution.exports.release import CHANGE, Release, write_parts
from triples.terms import Table, is_literal, local_name, text, unbracket

# A browser must be able to open it: this many resources of a class, and this many triples of each.
LISTED = 2000
LISTED_TRIPLES = 50

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; }
nav { display: flex; flex-wrap: wrap; gap: 0.6rem; }
nav a { flex: 1; padding: 0.6rem 1rem; border: 1px solid #8884; border-radius: 8px; color: inherit; }
nav a { text-decoration: none; }
nav b { display: block; font-size: 1.5rem; }
details { border-top: 1px solid #8884; overflow-wrap: anywhere; }
summary { padding: 0.4rem 0; cursor: pointer; }
small { opacity: 0.7; }
table { width: 100%; margin-bottom: 0.6rem; border-collapse: collapse; table-layout: fixed; }
td { padding: 0.2rem 0.5rem; vertical-align: top; white-space: pre-wrap; }
td:first-child { width: 5rem; }
td:nth-child(2) { width: 25%; }
.removed { background: #e5484d22; }
.added { background: #30a46c22; }
</style>"""


def write_html(release: Release, path: Path) -> None:
    changes, repeated = labelled(release), repeated_edits(release)
    heading = _escaped(pl.col("title"))
    sizes = {name: changes.filter(type=name).height for name in CLASSES}
    parts: list[str | Table] = [
        HEAD,
        title(release).select(pl.format("<title>{}</title>\n<h1>{}</h1>", heading, heading)),
        f"<p>{overview(release)}</p>\n<nav>",
        *(f'<a href="#{name}">{name.title()}<b>{size:,}</b></a>' for name, size in sizes.items()),
        "</nav>",
    ]
    if not repeated.is_empty():
        items = repeated.select(pl.format("<li>{}</li>", _escaped(pl.col("sentence"))))
        parts += ["<h2>Repeated edits</h2>\n<ul>", items, "</ul>"]
    listed = _entries(release, changes.filter(pl.int_range(pl.len()).over("type") < LISTED))
    for name, size in sizes.items():
        if size:
            parts += [f'<h2 id="{name}">{name.title()}</h2>', listed.filter(type=name).select("entry")]
        if size > LISTED:
            parts.append(f"<p>And {size - LISTED:,} more, which changes.csv lists.</p>")
    write_parts(path, *parts, "</html>")


def _entries(release: Release, changes: pl.DataFrame) -> pl.DataFrame:
    s, p, o = pl.col("s"), pl.col("p"), pl.col("o")
    tag = o.str.extract(r'"([^"]*)$').fill_null("").str.replace(r"^\^\^.*[#/:]([^#/:]+)>$", "$1")
    value = pl.when(o.str.starts_with("_")).then(pl.lit("[a blank node]")).otherwise(text(o))
    row = pl.format(
        '<tr class="{}"><td>{}</td><td title="{}">{}{}</td><td>{} <small>{}</small></td></tr>',
        "operation",
        "operation",
        _escaped(unbracket(p)),
        pl.when(s.str.starts_with("_")).then(pl.lit("↳ ")).otherwise(pl.lit("")),
        _escaped(local_name(p)),
        _escaped(value),
        _escaped(pl.when(is_literal(o)).then(tag).otherwise(pl.lit(""))),
    )
    tables = (
        release.triples()
        .join(changes.lazy(), on=CHANGE, how="semi", nulls_equal=True)
        .sort(s.str.extract("^(_.*)"), p, pl.col("operation") == "added", o)
        .with_columns(row=row)
        .group_by(CHANGE)
        .agg(rows=pl.col("row").head(LISTED_TRIPLES).str.join("\n"), size=pl.len())
        .collect()
    )
    size = pl.col("size").cast(pl.Int64)
    iris = pl.concat_str("was", "now", separator=" → ", ignore_nulls=True)
    entry = pl.concat_str(
        pl.format("<details><summary><b>{}</b> <small>{}", _escaped(pl.col("label")), _escaped(iris)),
        pl.format(" ({})", "remark"),
        pl.format("</small></summary><table>{}</table>", pl.col("rows").fill_null("")),
        pl.when(size > LISTED_TRIPLES).then(pl.format("<p>And {} more.</p>", size - LISTED_TRIPLES)),
        pl.lit("</details>"),
        ignore_nulls=True,
    )
    joined = changes.join(tables, on=CHANGE, how="left", nulls_equal=True, maintain_order="left")
    return joined.select("type", entry=entry)


def _escaped(words: pl.Expr) -> pl.Expr:
    return words.str.replace_many({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
