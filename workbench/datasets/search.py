"""Finding a version's resources by name."""

import itertools
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl
from django.db import transaction
from django.urls import reverse
from rapidfuzz.distance import OSA
from whoosh import fields, index
from whoosh.analysis import SpaceSeparatedTokenizer
from whoosh.filedb.filestore import FileStorage
from whoosh.query import Or, Term

from triples.describe import label_properties
from triples.prefixes import shorten
from triples.progress import Progress
from triples.reading import scan
from triples.terms import as_iri, is_literal, local_name, text
from triples.write import write_parquet
from workbench.caching import Recent
from workbench.datasets import ranking
from workbench.datasets.lookup import catalogue_of
from workbench.datasets.models import Version
from workbench.jobs.models import State
from workbench.jobs.running import start

FOLDER = "search"
TABLE = "documents.parquet"  # in that folder
# Local names of the properties that give a resource further names.
OTHER_NAMES = r"(?i)(alt|alternate|alternative|hidden|variant).?(label|name|title|term)|synonym|^alternative$"
# Letters that Unicode does not take apart into a base and an accent.
PLAIN = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "\u0131": "i"}
# Scripts that put no space between words are searched character by character.
WORD = r"[\p{Han}\p{Hiragana}\p{Thai}]|[\p{L}\p{N}--\p{Han}\p{Hiragana}\p{Thai}]+"
MAX_WORDS = 32
MAX_RESPELLINGS = 20  # tried for one query
MAX_NAMESAKES = 1000  # candidates that have the very name

Narrowing = Callable[[pl.DataFrame], pl.DataFrame]

_in_memory: Recent[ranking.Documents] = Recent(16, 2_000_000, lambda documents: documents.table.height)


@dataclass(frozen=True)
class Found:
    terms: list[str]  # best first
    suggestion: str | None  # a respelling that finds something, where the query does not
    indexed: bool  # false while the answer comes from the catalogue alone


def search(version: Version, query: str, *, among: pl.Series | None = None, limit: int = 10) -> Found:
    """The resources whose names hold every word of the query. The last word may be unfinished."""
    indexed = is_indexed(version)
    if not query.strip() or limit < 1:
        return Found([], None, indexed)

    def allowed(rows: pl.DataFrame) -> pl.DataFrame:
        if among is None:
            return rows
        return rows.join(
            among.cast(pl.String).to_frame("resource"), on="resource", how="semi", maintain_order="left"
        )

    terms, suggestion = _by_iri(version, catalogue_of(version), query), None
    terms = allowed(pl.DataFrame({"resource": terms}, {"resource": pl.String}))["resource"].to_list()
    words = _words_in(query)
    if not terms and indexed and words:
        terms, suggestion = _by_words(version, allowed, words, limit)
    if not terms:
        rows = (
            _indexed(version).table.lazy()
            if indexed
            else _with_text(catalogue_of(version)).with_row_index("number")
        )
        terms = _by_substring(rows, allowed, query, limit)
    return Found(terms, None if terms else suggestion, indexed)


def is_indexed(version: Version) -> bool:
    """If it is not, the job that indexes it is queued."""
    indexed = (version.folder / FOLDER).is_dir()
    if not indexed:
        _request_index(version)
    return indexed


def candidates(version: Version, name: str, *, among: pl.Expr | None = None, limit: int) -> pl.DataFrame:
    """Rows of an indexed version's catalogue that the name may mean, with all their `names` in `plain` form.

    They are the resource of that IRI, or else its namesakes and the best `limit` that share a word with it,
    or nearly do.
    """
    # A document's number in the index is its row in the catalogue.
    rows = catalogue_of(version).with_row_index("number").filter(True if among is None else among)
    if named := _by_iri(version, rows, name):
        return rows.filter(resource=named[0]).with_columns(names=pl.lit(plain([name]))).collect()
    allowed = None if among is None else set(rows.select("number").collect()["number"])
    found: dict[int, list[str]] = {}
    if (words := _words_in(name)) and allowed != set():  # to Whoosh, an empty filter is none
        with _searcher(version) as searcher:
            reader = searcher.reader()
            near = [
                [word] if ("names", word) in reader else _spellings(version, reader, word) for word in words
            ]
            alike = Or([Term("names", spelling) for spelling in itertools.chain(*near)])
            for query, most in ((Term("whole", "_".join(words)), MAX_NAMESAKES), (alike, limit)):
                for hit in searcher.search(query, limit=most, filter=allowed):
                    found[hit.docnum] = [each.replace("_", " ") for each in hit["whole"].split()]
    names = pl.LazyFrame(
        list(found.items()), {"number": pl.UInt32, "names": pl.List(pl.String)}, orient="row"
    )
    return rows.join(names, on="number", maintain_order="left").collect()


def plain(names: Sequence[str]) -> list[str]:
    """The names as the index holds them: without case, accents and punctuation."""
    return pl.select(_words(pl.lit(pl.Series(names, dtype=pl.String))).list.join(" ")).to_series().to_list()


def _words_in(query: str) -> list[str]:
    return plain([query])[0].split()[:MAX_WORDS]


def _folded(written: pl.Expr) -> pl.Expr:
    return (
        written.str.normalize("NFKD").str.replace_all(r"\p{M}", "").str.to_lowercase().str.replace_many(PLAIN)
    )


def _words(written: pl.Expr) -> pl.Expr:
    return _folded(written).str.extract_all(WORD)


def _by_iri(version: Version, rows: pl.LazyFrame, query: str) -> list[str]:
    """The resource whose IRI was pasted, in full or as the screens shorten it."""
    written = query.strip()
    if not written.partition(":")[2]:
        return []
    ending = f"{written.partition(':')[2].removesuffix('>')}>"
    alike = rows.filter(pl.col("resource").str.ends_with(ending)).select("resource").collect()["resource"]
    prefixes = version.report["prefixes"]
    return [term for term in alike if term == as_iri(written) or shorten(term, prefixes) == written][:1]


def _with_text(catalogue: pl.LazyFrame) -> pl.LazyFrame:
    """What a search for any part of a label or an IRI needs."""
    label = _folded(pl.col("label").fill_null(""))
    both = label + " " + _folded(pl.col("resource"))
    return catalogue.select("resource", length=pl.col("label").str.len_chars(), folded=label, text=both)


def _by_substring(rows: pl.LazyFrame, allowed: Narrowing, query: str, limit: int) -> list[str]:
    folded = pl.select(_folded(pl.lit(query))).item()
    parts = folded.split()[:MAX_WORDS]
    if not parts:
        return []
    found = allowed(rows.filter(pl.col("text").str.contains(part, literal=True) for part in parts).collect())
    label = pl.col("folded")
    best = found.sort(label != folded.strip(), ~label.str.starts_with(parts[0]), "number")
    return best["resource"].head(limit).to_list()


def _searcher(version: Version) -> Any:
    # Whoosh would copy the whole of a mapped file at every opening.
    return FileStorage(str(version.folder / FOLDER), supports_mmap=False).open_index().searcher()


def _indexed(version: Version) -> ranking.Documents:
    table = scan(version.folder / FOLDER / TABLE).with_row_index("number")
    return _in_memory.get(version.key, lambda: ranking.Documents(table.collect().rechunk()))


def _by_words(
    version: Version, allowed: Narrowing, words: list[str], limit: int
) -> tuple[list[str], str | None]:
    documents = _indexed(version)
    with _searcher(version) as searcher:
        if (found := allowed(documents.matching(words))).is_empty():
            respellings = itertools.product(*(_spellings(version, searcher.reader(), word) for word in words))
            tried = map(list, itertools.islice(respellings, MAX_RESPELLINGS))
            finding = (each for each in tried if each != words and allowed(documents.matching(each)).height)
            return [], next(map(" ".join, finding), None)
        scored = found.select("resource", "length", "number", score=-ranking.score(searcher, words))
    return scored.sort("score", "length", "number")["resource"].head(limit).to_list(), None


def _spellings(version: Version, reader: Any, word: str) -> list[str]:
    """The word if the index has it, then the nearest that it has, the commonest first."""
    allowed = 0 if len(word) < 3 or word.isdigit() else 1 if len(word) < 5 else 2
    near = {other: OSA.distance(word, other) for other in _indexed(version).near(word)}
    close = [other for other, distance in near.items() if distance <= allowed]
    close.sort(key=lambda other: (near[other], -reader.doc_frequency("names", other), other))
    return close[:4] or [word]


def _request_index(version: Version) -> None:
    """Queue the job once. One that failed or was cancelled waits for a person to try it again."""
    jobs = version.project.jobs.named("build-search-index").filter(arguments__pk=version.pk)
    asked = jobs.exclude(state=State.DONE)
    if asked.exists():
        return
    with transaction.atomic():
        Version.objects.select_for_update().get(pk=version.pk)
        if not asked.exists() and not (version.folder / FOLDER).is_dir():
            title = f"Index {version} of {version.dataset} for search"
            start(version.project, title, build_index, pk=version.pk)


def build_index(progress: Progress, *, pk: int) -> str:
    version = Version.objects.get(pk=pk)
    target = version.folder / FOLDER
    if not target.is_dir():
        progress("Collecting names", 0)
        documents = _documents(version)
        with tempfile.TemporaryDirectory(dir=version.folder, prefix=f".{FOLDER}-") as scratch:
            draft = Path(scratch, FOLDER)
            _write(documents, draft, progress)
            table = [ranking.spaced(documents), _with_text(version.catalogue()).collect()]
            write_parquet(pl.concat(table, how="horizontal"), draft / TABLE)
            try:
                draft.rename(target)
            except OSError:
                if not target.is_dir():  # or else an earlier attempt at this job got there first
                    raise
    return reverse("datasets:resources", args=[pk])


def _write(documents: pl.DataFrame, folder: Path, progress: Progress) -> None:
    folder.mkdir()
    words = {name: fields.TEXT(SpaceSeparatedTokenizer(), phrase=False) for name in ("label", "names")}
    schema = fields.Schema(whole=fields.KEYWORD(stored=True), **words)
    with index.create_in(str(folder), schema).writer() as writer:
        for number, document in enumerate(documents.iter_rows(named=True)):
            progress("Indexing names", 0.1 + 0.8 * number / documents.height)
            writer.add_document(**document)


def _documents(version: Version) -> pl.DataFrame:
    """For each row of the catalogue: the words of its label, those of all names, and each name whole."""
    triples, catalogue = version.triples(), version.catalogue()
    predicates = triples.select(pl.col("p").unique())
    others = predicates.filter(local_name(pl.col("p")).str.contains(OTHER_NAMES)).collect()["p"]
    naming = pl.col("p").is_in([*label_properties(triples), *others])
    local = local_name(pl.col("resource"))
    escaped = catalogue.select(local.alias("local")).filter(pl.col("local").str.contains("%")).collect()
    local = local.replace({name: unquote(name) for name in escaped["local"]})
    names = pl.concat(
        [
            triples.filter(naming, is_literal(pl.col("o"))).select(resource="s", name=text(pl.col("o"))),
            catalogue.select("resource", name=local),
            catalogue.select("resource", name=local.str.replace_all(r"(\p{Ll})(\p{Lu})", "$1 $2")),
        ]
    )
    gathered = (
        names.select("resource", words=_words(pl.col("name")))
        .group_by("resource")
        .agg(
            names=pl.col("words").explode().unique().str.join(" "),
            whole=pl.col("words").list.join("_").unique().str.join(" "),
        )
    )
    return (
        catalogue.join(gathered, on="resource", how="left", maintain_order="left")
        .select(_words(pl.col("label")).list.join(" "), "names", "whole")
        .fill_null("")
        .collect()
    )
