"""Reading files into one table of triples."""

import collections
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import polars as pl
from pyoxigraph import NamedNode, RdfFormat

from triples.errors import InputError, Problem
from triples.files.encodings import OnGuess
from triples.files.members import Member, members_of, naming
from triples.files.opening import open_bytes, open_utf8, workspace
from triples.limits import TERM_LENGTH
from triples.literals import ill_typed
from triples.progress import Progress, portion, silent
from triples.storing import Draft, drafting
from triples.storing import scan as scan
from triples.syntaxes.formats import EXTENSIONS, TABLES, Format, detect, extension
from triples.syntaxes.jsonld import check_depth, unmapped_keys
from triples.syntaxes.ntriples import CUT_SHORT, read_lines, stash_lines
from triples.syntaxes.quads import TRIPLE_TERM, batches, cause_of, parse_stream
from triples.syntaxes.stash import Stash
from triples.syntaxes.xml import read_rdf_xml, read_trix
from triples.tables.converting import TableOptions, TableReport, parse_table, read_cells, table_triples
from triples.terms import SPO, as_iri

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
LINE_BASED = (Format.N_TRIPLES, Format.N_QUADS)
# A file's start may not tell these apart. One with a fault is tried as the others before it is refused.
KIN = {
    Format.N_TRIPLES: (Format.TURTLE, Format.N_QUADS, Format.TRIG),
    Format.N_QUADS: (Format.TURTLE, Format.TRIG),
    Format.TURTLE: (Format.TRIG, Format.N_QUADS),
    Format.TRIG: (Format.N_QUADS,),
}

Files = str | PathLike[str] | Sequence[str | PathLike[str]]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """These options say how files are read. `base` resolves relative IRIs, and names a table's rows."""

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
        """The first table's: "" if rows were numbered, None if there was no table."""
        return next((table.id_column or "" for table in self.tables.values()), None)


class _OtherSyntaxError(Exception):
    """The file has a fault on this line, but is valid in a kindred syntax."""

    def __init__(self, syntax: Format, line: int | None) -> None:
        self.syntax, self.line = syntax, line


def read(files: Files, options: ReadOptions | None = None) -> pl.DataFrame:
    """Reads one or more files into a table with the columns s, p and o, or raises `InputError`."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "triples.parquet")
        ingest(files, table, options)
        return pl.read_parquet(table.read_bytes())


def ingest(
    files: Files, table: Path | str, options: ReadOptions | None = None, progress: Progress = silent
) -> ImportReport:
    """Stream files, folders and archives into the Parquet file `table`. It appears if all can be read."""
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
    with workspace(table := Path(table)) as folder:
        return combine(paths, Path(folder), table, options or ReadOptions(), progress)


def split(paths: list[Path], folder: Path) -> None:
    """Unpack the archives into `folder`, so that `read_part` can run in several processes at once."""
    members_of(paths, folder)


def read_part(
    paths: list[Path], folder: Path, options: ReadOptions, part: int, parts: int, progress: Progress
) -> None:
    """Parse one share of the RDF into `folder`: blocks of lines in turn, and whole files of other syntaxes.

    It leaves a file at its first fault, so that `combine` meets all faults in their order.
    """
    members, _ = members_of(paths, folder)
    for number, member in enumerate(members):
        step = portion(progress, number / len(members), (number + 1) / len(members))
        with suppress(InputError, SyntaxError, MemoryError):
            _read_ahead(member, folder / str(number), options, (part - number) % parts, parts, step)


def combine(
    paths: list[Path], folder: Path, table: Path, options: ReadOptions, progress: Progress
) -> ImportReport:
    """As `ingest`. It parses only what `read_part` has not left in `folder`, which changes no result."""
    members, paperwork = members_of(paths, folder)
    report = ImportReport(notes=[Problem("is not data, and was left out.", one.name) for one in paperwork])
    with drafting(table) as draft:
        for number, member in enumerate(members):
            step = portion(progress, 0.8 * number / len(members), 0.8 * (number + 1) / len(members))
            with naming(member):
                _add(draft, member, folder / str(number), options, report, step)
        if options.graph and as_iri(options.graph) not in report.graphs:
            known = ", ".join(sorted(report.graphs)[:10]) or "none"
            raise InputError(f"has no graph {as_iri(options.graph)}. Its graphs: {known}.", paths[0].name)
        progress("Labelling blank nodes", 0.8)
        try:
            draft.add_blank_nodes()
        except InputError as error:
            raise InputError(error.problem.cause, paths[0].name) from error
        progress("Storing triples", 0.9)
    report.triples = count(scan(table))
    report.duplicates = draft.statements - report.triples
    return report


def count(rows: pl.LazyFrame) -> int:
    return int(rows.select(pl.len()).collect().item())


def _read_ahead(
    member: Member, folder: Path, options: ReadOptions, turn: int, turns: int, progress: Progress
) -> None:
    syntax = _syntax(member.path, options.format)
    stash = Stash(folder / syntax.name)
    if syntax in LINE_BASED:
        with open_utf8(member.path) as (stream, share_read):
            for _ in stash_lines(stream, SYNTAXES[syntax], stash, lambda block: block % turns == turn):
                progress(f"Reading {member.path.name}", share_read())
    elif syntax not in TABLES and turn == 0 and 0 not in stash:
        report = ImportReport()
        stash.put(0, _parse_document(member, syntax, options.base, report, progress), report)


def _add(
    draft: Draft, member: Member, folder: Path, options: ReadOptions, report: ImportReport, progress: Progress
) -> None:
    odd = pl.Series(dtype=pl.String)
    graphs, notes = dict(report.graphs), list(report.notes)

    def checked() -> Generator[pl.DataFrame]:
        for batch in _parse(member, folder, options, report, progress):
            _check_lengths(batch, member.name)
            chosen = _choose_graph(batch, options.graph, report)
            odd.append(ill_typed(chosen["o"]))
            yield chosen

    try:
        with closing(checked()) as triples:
            draft.add(triples)
    except _OtherSyntaxError as other:
        cause = f"is not strict {report.formats[member.name]}, but the file is valid {other.syntax}"
        report.graphs = graphs
        report.notes = [*notes, Problem(f"{cause} and was read as that.", member.name, other.line)]
        _add(draft, member, folder, replace(options, format=other.syntax), report, progress)
        return
    if len(odd):
        cause = f"has literals that do not fit their datatype, kept as written: {len(odd):,}, such as"
        report.notes.append(Problem(f"{cause} {odd[0]:.200}.", member.name))


def _check_lengths(batch: pl.DataFrame, file: str) -> None:
    too_long = pl.any_horizontal(pl.all().str.len_bytes() > TERM_LENGTH.value)
    if (long := batch.select(too_long).to_series()).any():
        raise TERM_LENGTH.refusal(f"a term of {batch['s'].filter(long)[0]:.100} is too long", file)


def _try_kin(path: Path, syntax: Format, base: str, line: int | None) -> None:
    for other in KIN.get(syntax, ()):
        with open_utf8(path) as (stream, _), suppress(SyntaxError, MemoryError):
            collections.deque(parse_stream(stream, SYNTAXES[other], base, {}), maxlen=0)
            raise _OtherSyntaxError(other, line)


def _syntax(path: Path, named: str | None) -> Format:
    if not named:
        return detect(path)
    known = {syntax.lower(): syntax for syntax in Format} | {"tsv": Format.CSV}
    if named.lower() not in known:
        raise InputError(f"“{named}” is no format that Moorline reads ({', '.join(Format)}).", path.name)
    return known[named.lower()]


def _choose_graph(batch: pl.DataFrame, graph: str | None, report: ImportReport) -> pl.DataFrame:
    if batch["g"].count():
        for name, size in batch.drop_nulls("g").group_by("g", maintain_order=True).len().iter_rows():
            report.graphs[name] = report.graphs.get(name, 0) + size
    return (batch.filter(g=as_iri(graph)) if graph else batch).select(SPO)


def _parse(
    member: Member, folder: Path, options: ReadOptions, report: ImportReport, progress: Progress
) -> Iterator[pl.DataFrame]:
    path, name = member.path, member.name
    syntax = _syntax(path, options.format)
    report.formats[name] = syntax.value
    named = EXTENSIONS.get(extension(path), syntax)
    if not options.format and named is not syntax and extension(path) not in (".owl", ".xml"):
        report.notes.append(Problem(f"is named as {named}, but holds {syntax} and was read as that.", name))
    skipped_before = report.skipped

    def on_invalid(cause: str, line: int) -> None:
        if report.skipped == skipped_before:
            _try_kin(path, syntax, options.base, line)
        # Skipping the last line of a file that is cut short would hide all that is missing after it.
        if not options.skip_invalid or cause == CUT_SHORT:
            raise InputError(cause, name, line)
        report.skipped += 1
        if len(report.problems) < MAX_LISTED:
            report.problems.append(Problem(cause, name, line))

    if syntax in TABLES:
        progress(f"Reading {path.name}", 0)
        # Numbered rows go on from the table before, or two tables' first rows would be one resource.
        first = options.table.first_row_number + sum(earlier.rows for earlier in report.tables.values())
        options = replace(options, table=replace(options.table, first_row_number=first))
        table = parse_table(read_cells(path, options.table), path.name, options.table)
        report.tables[name] = table.report
        report.prefixes.update(row=f"{options.base}row/", column=f"{options.base}column/")
        if table.report.separator == "\t":
            report.formats[name] = "TSV"
        for done, column in enumerate(table_triples(table, options.base, options.table, on_invalid), 1):
            yield column.with_columns(g=pl.lit(None, pl.String))
            progress(f"Reading {path.name}", done / table.rows.width)
        return
    stash = Stash(folder / syntax.name)
    try:
        if syntax in LINE_BASED:
            progress(f"Reading {path.name}", 0)
            with _noting_guess(report, name) as on_guess, open_utf8(path, on_guess) as (stream, share_read):
                for batch in read_lines(stream, SYNTAXES[syntax], on_invalid, name, stash):
                    yield _supported(batch, syntax, name)
                    progress(f"Reading {path.name}", share_read())
        elif 0 in stash:
            yield from _stashed(stash, report)
        else:
            yield from _parse_document(member, syntax, options.base, report, progress)
    except (SyntaxError, MemoryError) as error:
        line = getattr(error, "lineno", None)
        _try_kin(path, syntax, options.base, line)
        raise InputError(cause_of(error), name, line) from error


def _stashed(stash: Stash, report: ImportReport) -> Iterator[pl.DataFrame]:
    yield from stash.quads(0).collect_batches()
    found = stash.facts(0)
    report.prefixes.update(found["prefixes"])
    report.problems += [Problem(**problem) for problem in found["problems"]]
    report.notes += [Problem(**note) for note in found["notes"]]


def _parse_document(
    member: Member, syntax: Format, base: str, report: ImportReport, progress: Progress
) -> Iterator[pl.DataFrame]:
    """A file that can only be parsed from its start."""
    path, name, batch = member.path, member.name, None
    progress(f"Reading {path.name}", 0)
    if syntax is Format.JSON_LD:
        check_depth(path)
    # XML may declare its encoding, so its reader decodes it.
    is_xml = syntax in (Format.RDF_XML, Format.TRIX)
    with (
        _noting_guess(report, name) as on_guess,
        open_bytes(path) if is_xml else open_utf8(path, on_guess) as (stream, share_read),
    ):
        match syntax:
            case Format.RDF_XML:
                quads = read_rdf_xml(stream, name, base, report.prefixes, on_guess)
            case Format.TRIX:
                quads = read_trix(stream, name, on_guess)
            case _:
                quads = parse_stream(stream, SYNTAXES[syntax], base, report.prefixes)
        for batch in batches(quads):
            yield _supported(batch, syntax, name)
            progress(f"Reading {path.name}", share_read())
    if syntax is Format.JSON_LD and (keys := unmapped_keys(path, base)):
        cause = f"keys that no @context maps give no triples: {', '.join(keys[:10])}"
        if batch is None:
            raise InputError(cause, name)
        report.problems.append(Problem(cause, name))


@contextmanager
def _noting_guess(report: ImportReport, file: str) -> Iterator[OnGuess]:
    guesses: list[tuple[str, str]] = []
    yield lambda encoding, character: guesses.append((encoding, character))
    if guesses:
        cause = "is not plain UTF-8, and was read as {}. Check that letters such as “{}” are right."
        report.notes.append(Problem(cause.format(*guesses[0]), file))


def _supported(batch: pl.DataFrame, syntax: Format, file: str) -> pl.DataFrame:
    if batch["o"].str.starts_with("<<").any():
        raise InputError(TRIPLE_TERM, file)
    if syntax is Format.N3 and batch["g"].is_not_null().any():
        raise InputError("has N3 formulas in braces, which state no triples. Remove the rules.", file)
    return batch
