"""What a spec names: its data sources and its dictionaries."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from linking.endpoints import fetch, is_endpoint
from linking.entities import Data
from linking.linksets.fitting import End
from linking.operators.bags import threaded
from linking.rule import Aggregate, Compare, Input, Score, Transform
from linking.spec import Cardinality, DataSource, Selection, Spec
from triples.describe import resources
from triples.errors import InputError, Problem
from triples.files.opening import read_text
from triples.prefixes import expand
from triples.progress import Progress, portion, silent
from triples.reading import ImportReport, ReadOptions, check_base, ingest, scan
from triples.remote.endpoints import Cache
from triples.syntaxes.formats import EXTENSIONS, TABLES, Format, extension
from triples.tables.converting import TableOptions, remarks

DICTIONARY_NAMES = ("dictionary", "file", "dict")


@dataclass(frozen=True)
class Override:
    """What the user says about one side, in place of what the spec says."""

    file: Path | None = None
    type: str | None = None  # a class
    params: Mapping[str, str | None] = field(default_factory=dict)  # for the data source


@dataclass(frozen=True)
class Loaded:
    spec: Spec  # with the overrides in it
    data: dict[str, Data]
    problems: list[Problem]
    prefixes: dict[str, str]  # that the files declare

    @property
    def ends(self) -> tuple[End, End]:
        """All the data that the interlinks have as their source, and as their target."""
        prefixes = self.prefixes | dict(self.spec.prefixes)

        def end(base: str, names: set[str]) -> End:
            known = pl.concat(resources(self.data[name].triples) for name in names).collect()
            return End(base, known["resource"], prefixes)

        return (
            end(self.bases[0], {each.source.source for each in self.spec.interlinks}),
            end(self.bases[1], {each.target.source for each in self.spec.interlinks}),
        )

    @property
    def bases(self) -> tuple[str, str]:
        """Those of the first interlink's source and target."""
        first = self.spec.interlinks[0]
        return self.data[first.source.source].base, self.data[first.target.source].base


def bases(base: str | None) -> tuple[str, str]:
    """The source's and the target's. They differ, so that row 1 of one table is not row 1 of the other."""
    root = base or "http://moorline.invalid/"
    check_base(root)
    return f"{root}source/", f"{root}target/"


def load(
    spec: Spec,
    folder: Path,
    scratch: Path,
    overrides: tuple[Override, Override],
    *,
    base: str | None = None,
    cardinality: str | None = None,
    progress: Progress = silent,
) -> Loaded:
    """Read the files and endpoints of a spec that lies in `folder`. Tables go into `scratch`."""
    spec = with_dictionaries(spec, lambda name: read_text(folder / name)[0])
    spec = _overridden(spec, overrides, cardinality)
    declared = {source.id: source for source in spec.sources}
    data: dict[str, Data] = {}
    read: dict[tuple[Path, ReadOptions], Data] = {}  # one file on both sides is one dataset
    imports: list[Callable[[], ImportReport]] = []
    answers: Cache = {}
    for interlink in spec.interlinks:
        for end, own_base in zip((interlink.source, interlink.target), bases(base), strict=True):
            if end.source in data:
                continue
            source = declared.get(end.source, DataSource(end.source, "not declared"))
            if is_endpoint(source):
                step = portion(progress, min(len(data), 1) / 2, 1)
                data[end.source] = Data(fetch(spec, source, answers, step), own_base)
                continue
            path = _file_of(source, folder).resolve()
            # The spec is written out beside the results, where a relative name would mean nothing.
            source = declared[end.source] = _with_file(source, path)
            key = (path, options := _options_of(source))
            if key not in read:
                table, step = scratch / f"{len(read)}.parquet", portion(progress, min(len(read), 1) / 2, 1)
                imports.append(partial(ingest, path, table, replace(options, base=own_base), step))
                read[key] = Data(scan(table), own_base)
            data[end.source] = read[key]
    # A table is read mostly on one core, and RDF on all.
    tables = all(EXTENSIONS.get(extension(path)) in TABLES for path, _ in read)
    reports = list((threaded if tables else map)(operator.call, imports))
    noted = [
        note
        for report, (_, options) in zip(reports, read, strict=True)
        for note in remarks(report.tables, options.table)
    ]
    problems = [problem for report in reports for problem in report.problems] + noted
    prefixes = {name: iri for report in reports for name, iri in report.prefixes.items()}
    return Loaded(replace(spec, sources=tuple(declared.values())), data, problems, prefixes)


def _overridden(spec: Spec, overrides: tuple[Override, Override], cardinality: str | None) -> Spec:
    sources = {source.id: source for source in spec.sources}
    shared = {each.source.source for each in spec.interlinks} & {
        each.target.source for each in spec.interlinks
    }

    def selection(end: Selection, override: Override, side: str) -> Selection:
        if override.type:
            end = replace(end, type=expand(override.type, dict(spec.prefixes)), restriction="")
        if override.file:
            old = sources.get(end.source, DataSource(end.source, "file"))
            # One endpoint may serve both sides, and then two files need two names.
            end = replace(end, source=f"{end.source}-{side}") if end.source in shared else end
            # How to read a table still holds for another file, if it is a table too.
            same_kind = old.type == "csv" and EXTENSIONS.get(extension(override.file)) in (None, Format.CSV)
            kept = replace(old, id=end.source) if same_kind else DataSource(end.source, "file")
            sources[end.source] = _with_file(kept, override.file.resolve())
        given = {name: value for name, value in override.params.items() if value is not None}
        if given and end.source in sources:
            params = dict(sources[end.source].params) | given
            sources[end.source] = replace(sources[end.source], params=tuple(params.items()))
        return end

    interlinks = tuple(
        replace(
            each,
            source=selection(each.source, overrides[0], "source"),
            target=selection(each.target, overrides[1], "target"),
            cardinality=Cardinality(cardinality or each.cardinality),
        )
        for each in spec.interlinks
    )
    return replace(spec, interlinks=interlinks, sources=tuple(sources.values()))


def _with_file(source: DataSource, path: Path) -> DataSource:
    params = dict(source.params)
    params["url" if "url" in params else "file"] = str(path)
    return replace(source, params=tuple(params.items()))


def _file_of(source: DataSource, folder: Path) -> Path:
    """The data source's file. A relative name starts at `folder`, the spec's own."""
    params = dict(source.params)
    name = params.get("file") or params.get("url")
    if not name:
        raise InputError(
            f"the data source {source.id} is no file or endpoint ({source.type}). Give --source and --target."
        )
    return folder / (unquote(name.removeprefix("file://")) if name.startswith("file://") else name)


def _options_of(source: DataSource) -> ReadOptions:
    params = {name: value for name, value in source.params if value}
    chosen = TableOptions(
        id_column=dict(source.params).get("idColumn"),
        sheet=params.get("sheet"),
        code_page=params.get("codePage"),
        date_order=params.get("dateOrder"),
        decimal_mark=params.get("decimalMark"),
        spellings=tuple(
            (name.partition(":")[2], how) for name, how in params.items() if name.startswith("spelling:")
        ),
    )
    if source.type.lower() != "csv":
        return ReadOptions(table=chosen, graph=params.get("graph"))
    skipped = params.get("linesToSkip", "0")
    if not re.fullmatch("[0-9]{1,6}", skipped):
        raise InputError(f"linesToSkip of {source.id} is “{skipped}”, and must be a whole number.")
    names = params.get("properties")
    table = replace(
        chosen,
        # A rule that was written for Silk expects the cells as typed.
        as_typed=not (chosen.date_order or chosen.decimal_mark or chosen.spellings),
        separator=params["separator"].replace("\\t", "\t") if "separator" in params else None,
        quote=params.get("quote", '"'),
        encoding=params.get("charset"),
        columns=tuple(name.strip() for name in names.split(",")) if names else None,
        skip_lines=int(skipped),
        array_separator=params.get("arraySeparator"),
        uri_template=params.get("uri"),
        # Silk counted from 0 while the parameter was called url, and from 1 later.
        first_row_number=0 if "url" in params else 1,
    )
    return ReadOptions(table=table, format="csv")


def with_dictionaries(spec: Spec, read_text: Callable[[str], str]) -> Spec:
    """The spec with the text of each dictionary file in it, so that running it opens no file."""

    def fill(value: Input) -> Input:
        if not isinstance(value, Transform):
            return value
        params = dict(value.params)
        names = [params.pop(name) for name in DICTIONARY_NAMES if name in params]
        if value.function == "translateWithDictionary" and names and "entries" not in params:
            value = replace(value, params=(*params.items(), ("entries", read_text(names[0]))))
        return replace(value, inputs=tuple(map(fill, value.inputs)))

    def fill_score(node: Score) -> Score:
        if isinstance(node, Aggregate):
            return replace(node, operands=tuple(map(fill_score, node.operands)))
        assert isinstance(node, Compare)
        submetric = node.submetric and fill_score(node.submetric)
        return replace(node, inputs=(fill(node.inputs[0]), fill(node.inputs[1])), submetric=submetric)

    interlinks = (
        replace(each, rule=replace(each.rule, root=fill_score(each.rule.root))) for each in spec.interlinks
    )
    return replace(spec, interlinks=tuple(interlinks))
