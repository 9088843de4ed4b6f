"""Reading files into one table of triples."""

import collections
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import polars as pl
from pyoxigraph import NamedNode, RdfFormat, parse

from triples.blanks import label_blanks, set_apart
from triples.errors import InputError, Problem
from triples.files import open_bytes, open_utf8, writing
from triples.formats import TABLES, Format, detect
from triples.jsonld import unmapped_keys
from triples.ntriples import read_lines
from triples.progress import Progress, portion, silent
from triples.quads import batches, cause_of
from triples.tables import TableOptions, TableReport, parse_table, read_cells, table_triples
from triples.terms import HAS_BLANK, SCHEMA, SPO, as_iri
from triples.xml import read_rdf_xml, read_trix

# Relative IRIs resolve against one base whatever the file is called, so that two versions compare.
DEFAULT_BASE = "http://moorline.invalid/data/"

# A report lists this many skipped lines, and counts the rest.
MAX_LISTED = 1000

SYNTAXES = {
    Format.N_TRIPLES: RdfFormat.N_TRIPLES,
    Format.N_QUADS: RdfFormat.N_QUADS,
    Format.TURTLE: RdfFormat.TURTLE,
    Format.TRIG: RdfFormat.TRIG,
    Format.N3: RdfFormat.N3,
    Format.JSON_LD: RdfFormat.JSON_LD,
}

Files = str | PathLike[str] | Sequence[str | PathLike[str]]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    base: str = DEFAULT_BASE
    graph: str | None = None  # read this named graph alone, and not the union of all
    skip_invalid: bool = False  # lines of N-Triples and N-Quads, and a table's rows that have no id
    format: Format | str | None = None  # detected, unless given; "csv" forces a table
    table: TableOptions = field(default_factory=TableOptions)

    def __post_init__(self) -> None:
        check_base(self.base)


def check_base(base: str) -> None:
    try:
        NamedNode(base)
    except ValueError as error:
        raise InputError(
            f"the base “{base}” is not an absolute IRI, such as https://example.org/data/."
        ) from error


@dataclass
class ImportReport:
    """What reading found, beside the triples."""

    triples: int = 0
    duplicates: int = 0
    skipped: int = 0
    formats: dict[str, str] = field(default_factory=dict)  # by file name
    graphs: dict[str, int] = field(default_factory=dict)  # statements in each named graph
    prefixes: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)  # leniencies that lost nothing
    tables: dict[str, TableReport] = field(default_factory=dict)  # by file name

    @property
    def id_column(self) -> str | None:
        """For the next version's `preferred_id`: "" if rows were numbered, None if there was no table."""
        return next((table.id_column or "" for table in self.tables.values()), None)


class _LooseNTriplesError(Exception):
    """The file is not N-Triples from this line on, but it is Turtle."""


def read(files: Files, options: ReadOptions | None = None) -> pl.DataFrame:
    """The triples of one or more files, in memory. Raises `InputError` for a file that cannot be read."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "triples.parquet")
        ingest(files, table, options)
        return pl.read_parquet(table.read_bytes())


def ingest(
    files: Files, table: Path, options: ReadOptions | None = None, progress: Progress = silent
) -> ImportReport:
    """Stream files into the Parquet file `table`, which appears only if all of them can be read."""
    options = options or ReadOptions()
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
    report = ImportReport()
    with writing(table) as partial, tempfile.TemporaryDirectory(dir=table.parent) as folder:
        parts = [pl.LazyFrame(schema=SCHEMA)]
        for number, path in enumerate(paths):
            step = portion(progress, 0.8 * number / len(paths), 0.8 * (number + 1) / len(paths))
            stored = _store(path, Path(folder, str(number)), options, report, step)
            parts += [set_apart(scan(part), str(number)) for part in stored]
        if options.graph and as_iri(options.graph) not in report.graphs:
            known = ", ".join(sorted(report.graphs)[:10]) or "none"
            raise InputError(f"has no graph {as_iri(options.graph)}. Its graphs: {known}.", paths[0].name)

        progress("Labelling blank nodes", 0.8)
        statements = pl.concat(parts)
        try:
            blank = label_blanks(statements.filter(HAS_BLANK).unique(maintain_order=True).collect())
        except InputError as error:
            raise InputError(error.problem.cause, paths[0].name) from error
        progress("Storing triples", 0.9)
        ground = statements.filter(~HAS_BLANK).unique(maintain_order=True)
        pl.concat([ground, blank.lazy()]).sink_parquet(partial, compression="lz4")
        report.triples = count(scan(partial))
        report.duplicates = count(statements) - report.triples
    return report


def scan(table: Path) -> pl.LazyFrame:
    """A stored table. Its path is taken as it is, never as a pattern."""
    return pl.scan_parquet(table, glob=False)


def count(rows: pl.LazyFrame) -> int:
    return int(rows.select(pl.len()).collect().item())


def _store(
    path: Path, stem: Path, options: ReadOptions, report: ImportReport, progress: Progress
) -> list[Path]:
    """One file's statements, as Parquet files whose names start with `stem`."""
    parts = []
    try:
        for number, batch in enumerate(_parse(path, options, report, progress)):
            parts.append(stem.with_suffix(f".{number}.parquet"))
            _choose_graph(batch, options.graph, report).write_parquet(parts[-1], compression="lz4")
    except _LooseNTriplesError as loose:
        cause = "is not strict N-Triples, but the file is valid Turtle and was read as that."
        report.notes.append(Problem(cause, path.name, loose.args[0]))
        return _store(path, stem, replace(options, format=Format.TURTLE), report, progress)
    return parts


def _is_turtle(path: Path, base: str) -> bool:
    with open_utf8(path) as (stream, _):
        try:
            collections.deque(parse(stream, RdfFormat.TURTLE, base_iri=base), maxlen=0)
        except (SyntaxError, MemoryError):
            return False
    return True


def _syntax(path: Path, named: str | None) -> Format:
    if not named:
        return detect(path)
    known = {syntax.lower(): syntax for syntax in Format} | {"tsv": Format.CSV}
    if named.lower() not in known:
        raise InputError(f"“{named}” is no format that Moorline reads ({', '.join(Format)}).", path.name)
    return known[named.lower()]


def _choose_graph(batch: pl.DataFrame, graph: str | None, report: ImportReport) -> pl.DataFrame:
    for name, size in batch["g"].drop_nulls().value_counts().iter_rows():
        report.graphs[name] = report.graphs.get(name, 0) + size
    return (batch.filter(g=as_iri(graph)) if graph else batch).select(SPO)


def _parse(
    path: Path, options: ReadOptions, report: ImportReport, progress: Progress
) -> Iterator[pl.DataFrame]:
    syntax = _syntax(path, options.format)
    report.formats[path.name] = syntax.value
    skipped_before = report.skipped

    def on_invalid(cause: str, line: int) -> None:
        if syntax is Format.N_TRIPLES and report.skipped == skipped_before and _is_turtle(path, options.base):
            raise _LooseNTriplesError(line)
        if not options.skip_invalid:
            raise InputError(cause, path.name, line)
        report.skipped += 1
        if len(report.problems) < MAX_LISTED:
            report.problems.append(Problem(cause, path.name, line))

    if syntax in TABLES:
        progress(f"Reading {path.name}", 0)
        table = parse_table(read_cells(path, options.table), path.name, options.table)
        report.tables[path.name] = table.report
        report.prefixes.update(row=f"{options.base}row/", column=f"{options.base}column/")
        if table.report.separator == "\t":
            report.formats[path.name] = "TSV"
        for done, column in enumerate(table_triples(table, options.base, options.table, on_invalid), 1):
            yield column.with_columns(g=pl.lit(None, pl.String))
            progress(f"Reading {path.name}", done / table.rows.width)
        return

    # XML declares its own encoding, and its parser reads that.
    opener = open_bytes if syntax in (Format.RDF_XML, Format.TRIX) else open_utf8
    with opener(path) as (stream, share_read):
        parser = None
        match syntax:
            case Format.N_TRIPLES | Format.N_QUADS:
                found = read_lines(stream, SYNTAXES[syntax], on_invalid)
            case Format.RDF_XML:
                found = batches(read_rdf_xml(stream, path.name, options.base, report.prefixes))
            case Format.TRIX:
                found = batches(read_trix(stream, path.name))
            case _:
                parser = parse(stream, SYNTAXES[syntax], base_iri=options.base)
                found = batches(parser)
        try:
            progress(f"Reading {path.name}", 0)
            batch = None
            for batch in found:
                _refuse_unsupported(batch, syntax, path.name)
                yield batch
                progress(f"Reading {path.name}", share_read())
            if syntax is Format.JSON_LD and (keys := unmapped_keys(path, options.base)):
                cause = f"keys that no @context maps give no triples: {', '.join(keys[:10])}"
                if batch is None:
                    raise InputError(cause, path.name)
                report.problems.append(Problem(cause, path.name))
        except (SyntaxError, MemoryError) as error:
            raise InputError(cause_of(error), path.name, getattr(error, "lineno", None)) from error
        if parser:
            report.prefixes.update(parser.prefixes)


def _refuse_unsupported(batch: pl.DataFrame, syntax: Format, file: str) -> None:
    if not (quoting := batch.filter(pl.col("o").str.starts_with("<<"))).is_empty():
        raise InputError(f"has an RDF 1.2 triple term under {quoting['p'][0]}, which is not supported.", file)
    if syntax is Format.N3 and batch["g"].is_not_null().any():
        raise InputError("has N3 formulas in braces, which state no triples. Remove the rules.", file)
