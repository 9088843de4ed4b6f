"""Finding a version's resources by name."""

import itertools
import tempfile
from collections.abc import Sequence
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
from whoosh.query import And, AndMaybe, ConstantScoreQuery, Or, Prefix, Term

from triples.describe import label_properties
from triples.prefixes import shorten
from triples.progress import Progress
from triples.terms import as_iri, is_literal, local_name, text
from workbench.datasets.models import Version
from workbench.jobs.models import State
from workbench.jobs.running import start

FOLDER = "search"
# Local names of the properties that give a resource further names.
OTHER_NAMES = r"(?i)(alt|alternate|alternative|hidden|variant).?(label|name|title|term)|synonym|^alternative$"
# Letters that Unicode does not take apart into a base and an accent.
PLAIN = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "\u0131": "i"}
# Scripts that put no space between words are searched character by character.
WORD = r"[\p{Han}\p{Hiragana}\p{Thai}]|[\p{L}\p{N}--\p{Han}\p{Hiragana}\p{Thai}]+"
MAX_WORDS = 32
MAX_RESPELLINGS = 20  # tried for one query
MAX_NAMESAKES = 1000  # candidates that have the very name


@dataclass(frozen=True)
class Found:
    terms: list[str]  # best first
    suggestion: str | None  # a respelling that finds something, where the query does not
    indexed: bool  # false while the answer comes from the catalogue alone


def search(version: Version, query: str, *, among: pl.Series | None = None, limit: int = 10) -> Found:
    """The resources whose names hold every word of the query. The last word may be unfinished."""
    indexed = is_indexed(version)
    # A document's number in the index is its row in the catalogue.
    rows = version.catalogue().with_row_index("number")
    if among is not None:
        rows = rows.filter(pl.col("resource").is_in(among.cast(pl.String).implode()))
    if not query.strip() or limit < 1:
        return Found([], None, indexed)
    terms, suggestion = _by_iri(version, rows, query), None
    words = _words_in(query)
    if not terms and indexed and words:
        terms, suggestion = _by_words(version, rows, words, limit, restricted=among is not None)
    terms = terms or _by_substring(rows, query, limit)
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
    rows = version.catalogue().with_row_index("number").filter(True if among is None else among)
    if named := _by_iri(version, rows, name):
        return rows.filter(resource=named[0]).with_columns(names=pl.lit(plain([name]))).collect()
    allowed = None if among is None else set(rows.select("number").collect()["number"])
    found: dict[int, list[str]] = {}
    if (words := _words_in(name)) and allowed != set():  # to Whoosh, an empty filter is none
        with index.open_dir(str(version.folder / FOLDER)).searcher() as searcher:
            reader = searcher.reader()
            near = [[word] if ("names", word) in reader else _spellings(reader, word) for word in words]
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


def _by_substring(rows: pl.LazyFrame, query: str, limit: int) -> list[str]:
    folded = pl.select(_folded(pl.lit(query))).item()
    parts = folded.split()[:MAX_WORDS]
    if not parts:
        return []
    label = _folded(pl.col("label").fill_null(""))
    return (
        rows.with_columns(both=label + " " + _folded(pl.col("resource")))
        .filter(pl.col("both").str.contains(part, literal=True) for part in parts)
        .sort(label != folded.strip(), ~label.str.starts_with(parts[0]), "number")
        .head(limit)
        .collect()["resource"]
        .to_list()
    )


def _by_words(
    version: Version, rows: pl.LazyFrame, words: list[str], limit: int, *, restricted: bool
) -> tuple[list[str], str | None]:
    allowed = set(rows.select("number").collect()["number"]) if restricted else None
    with index.open_dir(str(version.folder / FOLDER)).searcher() as searcher:

        def hits(spelling: list[str]) -> list[tuple[int, float]]:
            scored = searcher.search(_query(spelling), limit=None).items()
            return [hit for hit in scored if allowed is None or hit[0] in allowed]

        if not (scored := hits(words)):
            respellings = itertools.product(*(_spellings(searcher.reader(), word) for word in words))
            tried = map(list, itertools.islice(respellings, MAX_RESPELLINGS))
            return [], next((" ".join(spelling) for spelling in tried if hits(spelling)), None)
    scores = pl.LazyFrame(scored, schema={"number": pl.UInt32, "score": pl.Float64}, orient="row")
    best = rows.join(scores, on="number").sort(-pl.col("score"), pl.col("label").str.len_chars(), "number")
    return best.head(limit).collect()["resource"].to_list(), None


def _query(words: list[str]) -> Any:
    """Made of objects, so that nothing that a user types is read as syntax."""
    required = And([*(Term("names", word) for word in words[:-1]), Prefix("names", words[-1])])
    better = [
        Term("whole", "_".join(words), boost=20),
        Term("names", words[-1]),
        ConstantScoreQuery(Prefix("label", words[-1]), 2),
        *(Term("label", word) for word in words),
    ]
    if len(words) > 1:  # a name that starts with the words, in this order
        better.append(ConstantScoreQuery(Prefix("whole", "_".join(words)), 20))
    return AndMaybe(required, Or(better))


def _spellings(reader: Any, word: str) -> list[str]:
    """The word if the index has it, then the nearest that it has, the commonest first."""
    allowed = 0 if len(word) < 3 or word.isdigit() else 1 if len(word) < 5 else 2
    # Whoosh counts two swapped letters as two edits.
    near = {other: OSA.distance(word, other) for other in reader.terms_within("names", word, 2)}
    close = [other for other, distance in near.items() if distance <= allowed]
    close.sort(key=lambda other: (near[other], -reader.doc_frequency("names", other), other))
    return close[:4] or [word]


def _request_index(version: Version) -> None:
    """Queue the job once. One that failed or was cancelled waits for a person to try it again."""
    jobs = version.project.jobs.filter(function=f"{__name__}.build_index", arguments__pk=version.pk)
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
