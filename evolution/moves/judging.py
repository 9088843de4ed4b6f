"""Which scored pairs are accepted, and which go to a person.

A pair's merit is its confidence less half its best rival's. How much merit is enough depends on the
data, so it is measured: hide a sure match, and the pair that wins in its place is a decoy, known to be
wrong. Decoys show what merit the resources that were really removed will reach by chance.
"""

import numpy as np
import polars as pl

from evolution.matching import PAIR
from evolution.moves.weights import PRIOR, Numbers
from triples.verdicts import Status

LEAD = 0.02  # a smaller one is a tie
LEAST, CLEAR = 0.25, 0.6  # less merit never makes a move, and more always does
PLAUSIBLE = 0.2  # the least confidence that is worth a person's time
NARROW = 0.15  # with a smaller lead, the rivals of an accepted pair are listed
WRONG, WASTED = 0.003, 0.05  # the wrong pairs to put up with for each move: accepted, and queued
RIVALS = 3
MAX_TIES = 5

confidence, merit, lead = pl.col("confidence"), pl.col("merit"), pl.col("lead")


def judge(
    scored: pl.DataFrame, sure: pl.DataFrame, probes: pl.Series, least: float, vanished: int, staying: int
) -> pl.DataFrame:
    """The pairs with `merit`, `lead`, `twin`, and the flags `winner`, `accepted` and `doubtful`.

    `sure` is what the last round accepted. `probes` are its old resources that were searched for decoys.
    `vanished` counts the old resources that seek a match, and `staying` those that keep their IRI.
    """
    pairs = scored.join(sure.select(*PAIR, held=True), on=PAIR, how="left", maintain_order="left")
    pairs = pairs.with_columns(pl.col("held").fill_null(False))
    holder = pl.when("held").then(confidence).max()
    pairs = pairs.with_columns(
        (confidence + LEAD <= holder.over(end)).fill_null(False).alias(f"{end}_taken") for end in PAIR
    )
    # An IRI tells identical descriptions apart only if it follows a rewrite that the sure matches share.
    winning = (
        ~pl.col("new_taken") & (lead >= LEAD) & (pl.col("rewritten") | ~(pl.col("twin") | pl.col("thin")))
    )
    hidden = _standing(pairs.filter(~pl.col("held")))
    decoys = hidden.filter(
        winning, pl.col("old").is_in(probes.implode()), ~pl.col("new").is_in(sure["new"].implode())
    )
    pairs = _disputes(_standing(pairs))
    eligible = winning & ~pl.col("old_taken")
    winners = pairs.filter(eligible)
    usual = winners.filter(pl.len().over("edit") >= PRIOR)["edit"].drop_nulls()
    # Decoys seldom change their IRI as many winners do, so pairs that do so have bars of their own.
    kinds = merit.is_not_null(), pl.col("rewritten"), pl.col("edit").is_in(usual.implode())
    merits = np.sort(winners["merit"].to_numpy())[::-1]
    shares = (
        _reaching(decoys.filter(kind)["merit"].to_numpy(), merits) / max(len(probes), 1) for kind in kinds
    )
    bars = [_bars(merits, share, vanished, least) for share in shares]
    accept, review = (
        pl.min_horizontal(pl.when(kind).then(bar) for kind, bar in zip(kinds, each, strict=True))
        for each in zip(*bars, strict=True)
    )

    passes = eligible & (merit >= accept)
    # Another name is no reason for doubt in a release that renames most of its resources.
    renamed = pairs.filter(passes)["renamed"]
    keeps_names = renamed.sum() <= staying + (~renamed).sum() + PRIOR
    pairs = pairs.with_columns(stranger=pl.col("stranger") & ~pl.col("rewritten") & keeps_names)
    passes &= ~pl.col("stranger")
    pairs = pairs.with_columns(
        winner=eligible, accepted=passes & ~pl.col("disputed"), disputed=passes & pl.col("disputed")
    )
    pairs = pairs.with_columns(
        unsettled=~_at_either_end(pl.col("accepted")),
        # The ends that a dispute sets free may belong together.
        challenger=(pl.col("challenger") & _at_either_end(pl.col("disputed")))
        | pl.all_horizontal(pl.col("disputed").any().over(end) for end in PAIR),
    )
    best = pl.when("unsettled").then(confidence).max()
    first = ((confidence + LEAD > best.over("old")) | pl.col("twin")) & (
        confidence + NARROW > best.over("new")
    )
    doubtful = (first & (merit > review)) | pl.col("disputed") | pl.col("challenger")
    pairs = pairs.with_columns(doubtful=pl.col("unsettled") & doubtful & (confidence >= PLAUSIBLE))
    return pairs.with_columns(pl.col("doubtful") & (pl.col("doubtful").cum_sum().over("old") <= MAX_TIES))


def _bars(merits: Numbers, decoyed: Numbers, vanished: int, least: float) -> tuple[float, float]:
    """The merit that makes a move, and the merit that is worth a review.

    `merits` are the winners', best first. `decoyed` is the share of the probes whose decoy reaches each.
    """
    # If the bar were at each winner's merit, so many pairs would pass, and so many of them by chance.
    passing = np.arange(1, len(merits) + 1)
    by_chance = (vanished - passing + 1) * decoyed
    accept = np.clip(merits[by_chance <= np.maximum(0.5, WRONG * passing)].min(initial=CLEAR), least, CLEAR)
    wasted = merits[by_chance > np.maximum(10, WASTED * passing)]
    return float(accept), float(wasted[wasted < accept].max(initial=0))


def _at_either_end(flag: pl.Expr) -> pl.Expr:
    """Whether any pair that shares a resource with this one has the flag."""
    return pl.any_horizontal(flag.any().over(end) for end in PAIR)


def _standing(pairs: pl.DataFrame) -> pl.DataFrame:
    """Each pair against its rivals. One whose other end has a better match costs merit, but cannot win."""
    pairs = pairs.sort("confidence", *PAIR, descending=[True, False, False])
    rival = pl.max_horizontal(_best_other(pairs, end, pl.lit(True)) for end in PAIR)
    ends = (("old", ~pl.col("new_taken")), ("new", ~pl.col("old_taken")))
    contender = pl.max_horizontal(_best_other(pairs, end, able) for end, able in ends)
    twin = pl.any_horizontal(
        (able.sum().over(end, "content") - able.cast(pl.UInt32)) > 0 for end, able in ends
    )
    # A pair that alone shares a name loses nothing to rivals that are matched elsewhere.
    rival = pl.when("namesake").then(contender).otherwise(rival)
    return pairs.with_columns(merit=confidence - rival / 2, lead=confidence - contender, twin=twin)


def _disputes(pairs: pl.DataFrame) -> pl.DataFrame:
    """Marks the pairs that a stable feature speaks against, and the credible rivals that it speaks for.

    Inverse properties are the usual case: their words cross over, and their uses do not.
    """
    credible = (confidence * 2.5 > confidence.first().over(end) for end in PAIR)
    # Strangers share names, so a name alone speaks only against a weak pair.
    weak = pl.all_horizontal(confidence.first().over(end) < CLEAR for end in PAIR)
    vouched = pl.col("vouched") | (pl.col("namesake") & weak)
    pairs = pairs.with_columns(challenger=pl.all_horizontal(vouched, confidence >= PLAUSIBLE, *credible))
    others = (pl.col("challenger").sum().over(end) > pl.col("challenger").cast(pl.UInt32) for end in PAIR)
    return pairs.with_columns(disputed=pl.any_horizontal(*others, "crowded") & ~pl.col("rewritten"))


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


def _reaching(decoys: Numbers, merits: Numbers) -> Numbers:
    """How many decoys reach each merit. Beyond the best of them, the number falls off exponentially."""
    if not len(decoys):
        return np.zeros(len(merits))
    decoys = np.sort(decoys)
    scale = max(float(np.mean(decoys[-6:] - decoys[-6:][0])), LEAD)
    beyond = np.exp(np.minimum(decoys[-1] - merits, 0) / scale)
    return np.where(merits > decoys[-1], beyond, len(decoys) - np.searchsorted(decoys, merits))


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
            "Others have the same description, but this one’s IRI changed as is usual here.",
        ),
        (pl.col("accepted") & (lead < NARROW), "Each is the other’s best match, though a rival comes close."),
        (pl.col("accepted"), "Each is the other’s best match, and no rival comes close."),
        (~chosen & ~pl.col("unsettled"), "A rival: one of the two has a better match."),
        (~chosen, "A rival of a pair that awaits review."),
        (
            pl.col("twin"),
            "Another candidate matches in just the same way, so the descriptions cannot decide.",
        ),
        (pl.col("crowded"), "A resource linked to the old one could be this new one too."),
        (pl.col("disputed"), "A property that rarely changes points to another candidate."),
        (
            pl.col("challenger"),
            "The best match is in doubt, because a property that rarely changes points elsewhere.",
        ),
        (lead < LEAD, "Another candidate matches about as well, or better."),
        (pl.col("thin"), "The description is so thin that it would fit other resources too."),
        (pl.col("stranger"), "The names differ, and what the two share could be true of different things."),
        (pl.lit(True), "It is the best match, but unrelated resources can be this alike."),
    ]
    status = pl.when("accepted").then(pl.lit(Status.ACCEPTED)).when("doubtful").then(pl.lit(Status.REVIEW))
    return pairs.with_columns(
        status=status.otherwise(pl.lit(Status.RIVAL)),
        reason=pl.coalesce(pl.when(case).then(pl.lit(reason)) for case, reason in verdicts),
    ).filter(chosen | (rival & (confidence >= PLAUSIBLE / 2)))
