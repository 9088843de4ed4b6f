"""Every export, by the name of its file."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from evolution.comparison import Comparison
from evolution.delta import Delta
from evolution.exports.folder import RECORD, write_record
from evolution.exports.live import write_live
from evolution.exports.moves import pair_columns, write_moves_csv, write_moves_sssom
from evolution.exports.notes import write_markdown
from evolution.exports.patch import write_patch
from evolution.exports.release import Release
from evolution.exports.report import write_html
from evolution.exports.servers import write_apache, write_nginx
from evolution.exports.sparql import write_sparql
from evolution.exports.trig import write_trig
from triples.files.opening import write_text, writing
from triples.reading import DEFAULT_BASE
from triples.terms import SCHEMA
from triples.write import write_csv, write_ntriples

NO_DELTA = Delta(
    pl.DataFrame(schema=SCHEMA), pl.DataFrame(schema=SCHEMA)
)  # has the record of any explicit one
READ, APPLY, FOLLOW = "To read", "To apply elsewhere", "To follow the moves"


@dataclass(frozen=True)
class Export:
    group: str
    about: str
    write: Callable[[Release, Path], None]
    format: str | None = None  # the name to ask for it by. One with none is always written.


def _changes(release: Release, path: Path) -> None:
    write_csv(release.comparison.changes.select("type", *pair_columns(release.base)), path)


def _review(release: Release, path: Path) -> None:
    write_csv(release.comparison.review.select(pair_columns(release.base)), path)


def _summary(release: Release, path: Path) -> None:
    write_text(path, json.dumps(release.summary(), indent=2) + "\n")


def _zipped_live(release: Release, path: Path) -> None:
    with writing(path) as partial, tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        write_live(release.delta, tree := Path(scratch, "tree"))
        Path(shutil.make_archive(str(tree), "zip", tree)).replace(partial)


EXPORTS = {
    "report.html": Export(READ, "A report in one file", write_html, "html"),
    "release-notes.md": Export(READ, "Release notes", write_markdown, "markdown"),
    "changes.csv": Export(READ, "Every changed resource", _changes),
    "review.csv": Export(READ, "The pairs that await review", _review),
    "summary.json": Export(READ, "The counts", _summary),
    "changes.rdfp": Export(APPLY, "RDF Patch", lambda it, path: write_patch(it.delta, path), "patch"),
    "changes.ru": Export(APPLY, "SPARQL Update", lambda it, path: write_sparql(it.delta, path), "sparql"),
    "changes.trig": Export(APPLY, "The DELTA-LD change model", write_trig, "trig"),
    "live.zip": Export(APPLY, "A DBpedia-Live changeset", _zipped_live, "live"),
    "added.nt": Export(APPLY, "The triples added", lambda it, path: write_ntriples(it.side("added"), path)),
    "removed.nt": Export(
        APPLY, "The triples removed", lambda it, path: write_ntriples(it.side("removed"), path)
    ),
    "moves.csv": Export(FOLLOW, "Old IRIs to new", write_moves_csv, "moves-csv"),
    "moves.sssom.tsv": Export(FOLLOW, "The same as SSSOM", write_moves_sssom, "moves-sssom"),
    "redirects.apache.conf": Export(FOLLOW, "Redirect rules for Apache", write_apache, "apache"),
    "redirects.nginx.conf": Export(FOLLOW, "Redirect rules for nginx", write_nginx, "nginx"),
}
FORMATS = [export.format for export in EXPORTS.values() if export.format]


def write_release(release: Release, folder: Path | str, formats: Iterable[str] = ()) -> None:
    """Write what `write_comparison` does, and the named formats."""
    folder, wanted = Path(folder), {None, *formats}
    for name, export in EXPORTS.items():
        if export.format not in wanted:
            continue
        if export.format == "live":  # only a download needs it packed
            write_live(release.delta, folder / "live")
        else:
            export.write(release, folder / name)
    write_record(release.chosen or NO_DELTA, folder / RECORD)


def write_comparison(comparison: Comparison, folder: Path | str, *, base: str = DEFAULT_BASE) -> None:
    """Write changes.csv, review.csv, added.nt, removed.nt, delta.json and summary.json."""
    write_release(Release(comparison, base), folder)
