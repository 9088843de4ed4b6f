"""Which scored pairs are accepted, and which go to a person.

A pair's merit is its confidence less half its best rival's. How much merit is enough depends on the
data, so it is measured: hide a sure match, and the pair that wins in its place is a decoy, known to be
wrong. Decoys show what merit the resources that were really removed will reach by chance.
"""

import numpy as np
import polars as pl

from evolution.matching import PAIR
from evolution.moves.weights import Numbers

LEAD = 0.02  # a smaller one is a tie
LEAST, CLEAR = 0.2, 0.6  # less merit never makes a move, and more always does
PLAUSIBLE = 0.2  # the least confidence that is worth a person's time
NARROW = 0.15  # with a smaller lead, the rivals of an accepted pair are listed
RIVALS = 3
MAX_TIES = 5

confidence, merit, lead = pl.col("confidence"), pl.col("merit"), pl.col("lead")


def judge(
    scored: pl.DataFrame, sure: pl.DataFrame, probes: pl.Series, least: float, vanished: int
) -> pl.DataFrame:
    """The pairs with `merit`, `lead`, `twin`, and the flags `accepted` and `doubtful`.

    `sure` is what the last round accepted. `probes` are its old resources that were searched for decoys.
    """
    pairs = scored.join(sure.select(*PAIR, held=True), on=PAIR, how="left", maintain_order="left")
    pairs = pairs.with_columns(pl.col("held").fill_null(False))
    holder = pl.when("held").then(confidence).max()
    pairs = pairs.with_columns(
        (confidence + LEAD <= holder.over(end)).fill_null(False).alias(f"{end}_taken") for end in PAIR
    )
    # An IRI tells identical descriptions apart only where this release is known to keep names.
    winning = ~pl.col("new_taken") & (lead >= LEAD) & (pl.col("named") | ~(pl.col("twin") | pl.col("thin")))
    hidden = _standing(pairs.filter(~pl.col("held")))
    decoys = hidden.filter(
        winning, pl.col("old").is_in(probes.implode()), ~pl.col("new").is_in(sure["new"].implode())
    )["merit"].to_numpy()
    chances = (vanished - sure.height) / max(len(probes), 1)
    accept = np.clip(_bar(decoys, chances, max(0.5, 0.002 * sure.height)), least, CLEAR)
    review = min(_bar(decoys, chances, max(10, 0.05 * sure.height)), accept)

    free = ~pl.col("old_taken") & ~pl.col("new_taken")
    pairs = _standing(pairs).with_columns(accepted=free & winning & (merit >= accept))
    unsettled = ~pl.col("accepted").any().over("old") & ~pl.col("accepted").any().over("new")
    pairs = pairs.with_columns(unsettled=unsettled)
    best = pl.when("unsettled").then(confidence).max()
    first = (
        pl.col("unsettled")
        & ((confidence + LEAD > best.over("old")) | pl.col("twin"))
        & (confidence + NARROW > best.over("new"))
    )
    pairs = pairs.with_columns(doubtful=first & (confidence >= PLAUSIBLE) & (merit >= review))
    return pairs.with_columns(pl.col("doubtful") & (pl.col("doubtful").cum_sum().over("old") <= MAX_TIES))


def _standing(pairs: pl.DataFrame) -> pl.DataFrame:
    """Each pair against its rivals. One whose other end has a better match costs merit, but cannot win."""
    pairs = pairs.sort("confidence", *PAIR, descending=[True, False, False])
    rival = pl.max_horizontal(_best_other(pairs, end, pl.lit(True)) for end in PAIR)
    ends = (("old", ~pl.col("new_taken")), ("new", ~pl.col("old_taken")))
    contender = pl.max_horizontal(_best_other(pairs, end, able) for end, able in ends)
    twin = pl.any_horizontal(
        (able.sum().over(end, "content") - able.cast(pl.UInt32)) > 0 for end, able in ends
    )
    return pairs.with_columns(merit=confidence - rival / 2, lead=confidence - contender, twin=twin)


def _best_other(pairs: pl.DataFrame, end: str, able: pl.Expr) -> pl.Expr:
    """The highest confidence among the other `able` pairs that share this end. Pairs are best first."""
    ids = pairs[end].to_numpy()
    scores = pairs.select(confidence * able).to_series().to_numpy()
    first, second = np.zeros((2, ids.max(initial=0) + 1))
    np.maximum.at(first, ids, scores)
    top = scores == first[ids]
    alone = top & (np.bincount(ids[top], minlength=len(first))[ids] == 1)
    np.maximum.at(second, ids[~alone], scores[~alone])
    return pl.lit(pl.Series(end, np.where(alone, second[ids], first[ids])))


def _bar(decoys: Numbers, chances: float, tolerated: float) -> float:
    """The merit that only `tolerated` wrong pairs should pass, if each decoy stands for `chances`."""
    if len(decoys) * chances <= tolerated:
        return 0
    decoys, allowed = np.sort(decoys)[::-1], tolerated / chances
    if allowed >= 1:
        return float(decoys[int(allowed)]) + 1e-6
    # Too few decoys to see so far: their tail is taken to fall off exponentially.
    tail = decoys[:6]
    return float(decoys[0] + np.mean(tail - tail[-1]) * np.log(1 / allowed)) + 1e-6


def listed(pairs: pl.DataFrame) -> pl.DataFrame:
    """The judged pairs that a person may see, with their `status` and `reason`."""
    chosen = pl.col("accepted") | pl.col("doubtful")
    contested = pl.col("doubtful") | (pl.col("accepted") & (lead < NARROW))
    rival = pl.any_horizontal(
        contested.any().over(end) & ((~chosen).cum_sum().over(end) <= RIVALS) for end in PAIR
    )
    verdicts = [
        (
            pl.col("accepted") & pl.col("twin"),
            "Others have the same description, but this one kept its name, as is usual here.",
        ),
        (pl.col("accepted") & (lead < NARROW), "Each is the other’s best match, though a rival comes close."),
        (pl.col("accepted"), "Each is the other’s best match, and no rival comes close."),
        (~chosen & ~pl.col("unsettled"), "A rival: one of the two has a better match."),
        (~chosen, "A rival of a pair that awaits review."),
        (
            pl.col("twin"),
            "Another candidate matches in just the same way, so the descriptions cannot decide.",
        ),
        (lead < LEAD, "Another candidate matches about as well, or better."),
        (pl.col("thin"), "The description is so thin that it would fit other resources too."),
        (pl.lit(True), "It is the best match, but unrelated resources can be this alike."),
    ]
    status = pl.when("accepted").then(pl.lit("accepted")).when("doubtful").then(pl.lit("review"))
    return pairs.with_columns(
        status=status.otherwise(pl.lit("rival")),
        reason=pl.coalesce(pl.when(case).then(pl.lit(reason)) for case, reason in verdicts),
    ).filter(chosen | (rival & (confidence >= PLAUSIBLE / 2)))
