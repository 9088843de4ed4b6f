"""The matcher of the DELTA-LD paper (Singh, Brennan and O'Sullivan), sections 4.2 and 4.3."""

from dataclasses import dataclass
from functools import lru_cache

import polars as pl
from doublemetaphone import doublemetaphone

from evolution.difference import Difference
from evolution.matching import EVIDENCE, PAIR, PAIRS, Matching
from triples.errors import InputError
from triples.progress import Progress
from triples.terms import HAS_BLANK, SPO, Table, is_iri, local_name, text
from triples.verdicts import Status

FEATURE = ["name", "key"]

# A thin description ties with thousands of others. A person is shown this many of them.
MAX_TIES = 5

# Candidates are scored this many at a time, which bounds memory.
BATCH = 500_000


@dataclass(frozen=True, kw_only=True)
class DeltaLD:
    """The paper's matcher. Thresholds are percentages.

    `old_extra` and `new_extra` are additional-information datasets: more triples about the same
    resources, which count as features but not as changes.
    """

    accept: float = 80
    audit: float = 40
    critical: float = 98
    old_extra: Table | None = None
    new_extra: Table | None = None

    def __post_init__(self) -> None:
        if not (0 <= self.audit <= self.accept <= 100 and 0 <= self.critical <= 100):
            raise InputError("thresholds run from 0 to 100, and audit cannot be above accept.")

    def __call__(
        self, old: pl.LazyFrame, new: pl.LazyFrame, difference: Difference, progress: Progress
    ) -> Matching:
        progress("Extracting features", 0)
        before = _features(difference.removed, self.old_extra, difference.vanished)
        if before.is_empty():
            return Matching(pl.DataFrame(schema=PAIRS), pl.LazyFrame(schema=EVIDENCE))
        after = _features(difference.added, self.new_extra, difference.appeared)
        pairs = self._best_candidates(before, after, progress)
        progress("Auditing matches", 0.9)
        evidence = _evidence(pairs, before, after)
        pairs = pairs.with_columns(sure=pl.col("confidence") >= self.accept / 100)
        critical = self._critical_features(pairs.filter("sure", ties=1), evidence)
        note = pl.when(pl.col("feature").is_in(critical)).then(pl.lit("critical")).otherwise(pl.lit(""))
        return Matching(
            _judge(pairs, evidence, critical),
            evidence.with_columns(note=note).select(EVIDENCE.names()).lazy(),
            tuple(f"“{name}” is critical: it stays the same in sure matches." for name in critical),
        )

    def _best_candidates(self, before: pl.DataFrame, after: pl.DataFrame, progress: Progress) -> pl.DataFrame:
        """For each old resource, the new ones that share most of its features, if those are enough.

        Features are joined rarest first. A resource not met after d of n features shares at most
        n − d, so the search ends long before the features that everything has.
        """
        postings = after.join(before, on=FEATURE, how="semi").select(*FEATURE, new="resource")
        own = (
            before.select(*FEATURE, old="resource")
            .join(postings.group_by(FEATURE).len("frequency"), on=FEATURE, how="left")
            .with_columns(pl.col("frequency").fill_null(0))
            .sort("frequency", *FEATURE)
            .with_columns(size=pl.len().over("old"), left=pl.int_range(pl.len(), 0, -1).over("old"))
        )

        def enough(shared: str) -> pl.Expr:
            percent = pl.col(shared) * 100 / pl.col("size")
            return (percent > self.audit) | (percent >= self.accept)

        best = pl.DataFrame(
            schema={"old": pl.String, "size": pl.UInt32, "new": pl.String, "shared": pl.UInt32}
        )
        waiting = own.filter(enough("left"), pl.col("frequency") > 0)
        total = waiting.height
        while not waiting.is_empty():
            progress("Matching resources", 0.2 + 0.7 * (1 - waiting.height / total))
            rarest = pl.col("old").is_first_distinct()
            turn, waiting = waiting.filter(rarest), waiting.filter(~rarest)
            for batch in turn.with_columns(batch=pl.col("frequency").cum_sum() // BATCH).partition_by(
                "batch"
            ):
                scored = (
                    batch.join(postings, on=FEATURE)
                    .select("old", "size", "new")
                    .join(own.select("old", *FEATURE), on="old")
                    .join(postings, on=["new", *FEATURE], how="semi")
                    .group_by("old", "size", "new")
                    .len("shared")
                )
                best = pl.concat([best, scored.filter(enough("shared"))]).unique()
                best = best.filter(pl.col("shared") == pl.col("shared").max().over("old"))
            lead = best.group_by("old").agg(lead=pl.col("shared").first())
            waiting = waiting.join(lead, on="old", how="left", maintain_order="left")
            waiting = waiting.filter(pl.col("left") >= pl.col("lead").fill_null(0)).drop("lead")
        return (
            best.sort(PAIR)
            .select(*PAIR, confidence=pl.col("shared") / pl.col("size"), ties=pl.len().over("old"))
            .filter(pl.int_range(pl.len()).over("old") < MAX_TIES)
        )

    def _critical_features(self, sure: pl.DataFrame, evidence: pl.DataFrame) -> list[str]:
        """The features that nearly all sure matches have, and keep."""
        kept = evidence.join(sure, on=PAIR, how="semi").filter(score=1).group_by("feature").len()
        return sorted(kept.filter(pl.col("len") * 100 > self.critical * sure.height)["feature"])


@lru_cache(maxsize=1 << 16)
def word_key(word: str) -> str:
    """A word's distinct vowels, first letter, double metaphone and last letter: Hamid is `aihhmtd`."""
    word = word.lower()
    vowels = "".join(dict.fromkeys(letter for letter in word if letter in "aeiou"))
    sound: str = doublemetaphone(word.encode("ascii", "ignore").decode())[0]
    # Double metaphone knows the Latin alphabet only. Other scripts keep their letters.
    return f"{vowels}{word[0]}{sound.lower() or word[1:-1]}{word[-1]}"


def _features(triples: pl.LazyFrame, extra: Table | None, resources: pl.LazyFrame) -> pl.DataFrame:
    """resource, name, key and value: one row for each feature."""
    tables = [table.lazy().select(SPO) for table in (triples, extra) if table is not None]
    values = (
        pl.concat(tables)
        .filter(~HAS_BLANK)
        .join(resources, left_on="s", right_on="resource", how="semi")
        .collect()
    )
    return (
        values.join(_keys(values.select(pl.col("o").unique())), on="o")
        .group_by(resource="s", name=local_name(pl.col("p")), key="key")
        .agg(pl.col("value").min())
    )


def _keys(objects: pl.DataFrame) -> pl.DataFrame:
    value = pl.col("value")
    objects = objects.with_columns(value=text(pl.col("o")))
    exact = value.str.contains(r"\d")
    words = pl.when(~exact & ~is_iri(pl.col("o"))).then(value.str.extract_all(r"\S+"))
    objects = objects.with_columns(words=words)
    vocabulary = objects["words"].explode().drop_nulls().unique()
    keys = pl.Series([word_key(word) for word in vocabulary], dtype=pl.String)
    spoken = pl.col("words").list.eval(pl.element().replace(vocabulary, keys)).list.join(" ")
    last_token = value.str.extract(r"([^/]*)/*$")
    return objects.select(
        "o", "value", key=pl.when(exact).then(value).otherwise(pl.coalesce(spoken, last_token))
    )


def _evidence(pairs: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """For each pair and feature name, the share of the old keys that the new resource has too."""
    old = pairs.select(PAIR).join(before, left_on="old", right_on="resource")
    new = pairs.select(PAIR).join(after, left_on="new", right_on="resource")
    was, now = pl.col("value"), pl.col("value_right")
    return (
        old.join(new, on=[*PAIR, *FEATURE], how="full", coalesce=True)
        .group_by(*PAIR, feature="name")
        .agg(
            old_values=was.drop_nulls().sort(),
            new_values=now.drop_nulls().sort(),
            score=((was.is_not_null() & now.is_not_null()).sum() / was.count()).fill_nan(None),
            weight=was.count().cast(pl.Float64),
        )
    )


def _judge(pairs: pl.DataFrame, evidence: pl.DataFrame, critical: list[str]) -> pl.DataFrame:
    """The audit routine, and then one new resource for each old one."""
    failures = (
        evidence.filter(pl.col("feature").is_in(critical), pl.col("score") < 1)
        .group_by(PAIR)
        .agg(differing=pl.col("feature").sort().str.join("”, “"))
    )
    confidence = pl.col("confidence")
    audited = pl.col("sure") | pl.col("differing").is_null()
    claim = pl.when(audited & (pl.col("ties") == 1)).then(confidence)
    pairs = pairs.join(failures, on=PAIR, how="left").with_columns(
        strongest=claim.max().over("new"), claims=(claim == claim.max()).sum().over("new")
    )
    doubt = (
        pl.when(pl.col("ties") > 1)
        .then(pl.format("{} new resources match the old one equally well.", "ties"))
        .when(~audited)
        .then(pl.format("The audit turned it down: “{}” rarely changes, but differs here.", "differing"))
        .when(confidence < pl.col("strongest"))
        .then(pl.lit("Another old resource matches the new one better."))
        .when(pl.col("claims") > 1)
        .then(pl.format("{} old resources match the new one equally well.", "claims"))
    )
    grounds = (
        pl.when("sure")
        .then(pl.lit("Its confidence reaches the accept threshold."))
        .otherwise(pl.lit("It passed the audit: no critical feature differs."))
    )
    status = pl.when(doubt.is_null()).then(pl.lit(Status.ACCEPTED)).otherwise(pl.lit(Status.REVIEW))
    return pairs.select(*PAIR, "confidence", status=status, reason=pl.coalesce(doubt, grounds)).sort(PAIR)
