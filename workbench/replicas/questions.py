"""Conflicts as questions for the review desk: a pair is a conflict and one of its values."""

import hashlib

import polars as pl

from linking.evaluation import PAIR
from triples.terms import SPO
from triples.verdicts import Status, Verdict
from workbench.caching import Recent
from workbench.replicas.models import Preview, Replica
from workbench.review import ledger

DECISION = pl.col("decision")

_open: Recent[int] = Recent(1000)


def _keys(kind: str, texts: pl.Expr) -> pl.Expr:
    # Ledgers outlive Polars releases, and its own hashes do not.
    def digests(column: pl.Series) -> pl.Series:
        keys = [f"<urn:moorline:{kind}:{hashlib.sha256(text.encode()).hexdigest()[:32]}>" for text in column]
        return pl.Series(keys, dtype=pl.String)

    return texts.map_batches(digests, return_dtype=pl.String)


def questions_in(conflicts: pl.DataFrame) -> pl.DataFrame:
    """source, target, conflict, s, p, o, `asked` and `chosen`, from a merge that had no answers.

    An answer holds for that choice of values, whenever it comes up. Another choice is another question.
    """
    choice = pl.concat_str("s", "p", pl.col("values").list.join(" "), separator=" ")
    return (
        conflicts.filter("clash")
        .select("conflict", "s", "p", "result", source=_keys("conflict", choice), o="values", asked="open")
        .explode("o")
        .drop_nulls("o")
        .with_columns(
            target=_keys("value", pl.col("source") + pl.col("o")),
            chosen=pl.col("result").list.contains(pl.col("o")),
        )
        .drop("result")
    )


def answers_to(questions: pl.DataFrame, ledger_id: int) -> pl.DataFrame:
    """s, p, o and decision, oldest first."""
    decided = ledger.standing(ledger_id).filter(DECISION != Verdict.UNSURE)
    return decided.join(questions, on=PAIR, maintain_order="left").select(*SPO, "decision")


def with_status(questions: pl.DataFrame, ledger_id: int) -> pl.DataFrame:
    """As the answers leave them. Of an open conflict one value is up for review, so that it counts once."""
    decided = ledger.standing(ledger_id).with_row_index("order")
    accepted, rejected = (DECISION.eq_missing(word) for word in (Verdict.ACCEPT, Verdict.REJECT))
    last_accepted = accepted & (pl.col("order") == pl.col("order").filter(accepted).max().over("source"))
    status = (
        pl.when(rejected)
        .then(pl.lit(Status.REJECTED))
        .when(last_accepted)
        .then(pl.lit(Status.ACCEPTED))
        .when(accepted.any().over("source"))
        .then(pl.lit(Status.OUTRANKED))
        .when(((~rejected).sum().over("source") == 1) | pl.col("chosen"))
        .then(pl.lit("kept"))
        .when(~pl.col("asked"))
        .then(pl.lit(Status.OUTRANKED))
        .when((~rejected).cum_sum().over("source") == 1)
        .then(pl.lit(Status.REVIEW))
        .otherwise(pl.lit("alternative"))
    )
    joined = questions.join(decided, on=PAIR, how="left", maintain_order="left")
    return joined.with_columns(status=status).drop("order", "decision")


def to_review(replica: Replica) -> int:
    return open_in(replica.last_preview(), ledger.revision(replica.ledger_id))


def open_in(preview: Preview | None, revision: int) -> int:
    """The conflicts that await an answer, at that revision of the replica's ledger."""
    if preview is None:
        return 0

    def count() -> int:
        questions = with_status(preview.table("questions").collect(), preview.replica.ledger_id)
        return questions.filter(status=Status.REVIEW).height

    return _open.get(preview.key, count, revision)
