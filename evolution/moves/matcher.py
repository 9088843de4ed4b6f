"""The steps of the default matcher, in order."""

from dataclasses import dataclass

import polars as pl

from evolution.difference import Difference
from evolution.matching import PAIR, Matching
from evolution.moves.facts import bystanders, facts, predicates, with_holders
from evolution.moves.publisher import announced
from evolution.moves.satellites import following, satellites
from evolution.moves.wording import rewrites
from triples.progress import Progress
from triples.verdicts import Status

# So many resources show which words are common. Those that stay make up the number.
SAMPLE = 1_000


@dataclass(frozen=True, kw_only=True)
class DefaultMatcher:
    """Finds moves with no settings. `redirects` has the columns old and new, as `read_redirects` gives."""

    redirects: pl.DataFrame | None = None

    def __call__(
        self, old: pl.LazyFrame, new: pl.LazyFrame, difference: Difference, progress: Progress
    ) -> Matching:
        progress("Reading replacement links", 0)
        found = announced(new, difference, self.redirects)
        known = found.pairs.filter(status=Status.ACCEPTED)
        vanished, appeared = (
            side.collect()["resource"] for side in (difference.vanished, difference.appeared)
        )
        old_moons, new_moons = satellites(vanished, appeared)
        old_moons = old_moons.join(known, left_on="resource", right_on="old", how="anti")
        new_moons = new_moons.join(known, left_on="resource", right_on="new", how="anti")
        gone = _without(vanished, known["old"], old_moons["resource"])
        fresh = _without(appeared, known.filter(kind="move")["new"], new_moons["resource"])

        if len(gone) and len(fresh):
            # SciPy is slow to import.
            from evolution.moves.describing import described, pool
            from evolution.moves.rounds import Setting
            from evolution.moves.shortlisting import shortlist

            progress("Extracting features", 0.05)
            before = facts(difference.removed, predicates(difference.removed), gone, old_moons)
            properties = predicates(difference.added)
            fresh = shortlist(before, difference.added, properties, new_moons, fresh, len(gone))
            after = facts(difference.added, properties, fresh, new_moons)
            if len(fresh):
                before, size = with_holders(before, old)
                pools = pool(gone, before, vanished), pool(fresh, after, appeared)
                others = bystanders(old, vanished, size, SAMPLE - max(len(gone), len(fresh)))
                setting = Setting(size, len(vanished), pool(others["resource"].unique(), others, vanished))
                successors = known.filter(pl.col("kind") != "split").select(PAIR)
                found = _with(found, described(*pools, successors, setting, progress))
        found = _with(found, following(found.pairs, old_moons, new_moons))
        moves = found.pairs.filter(status=Status.ACCEPTED, kind="move")
        return Matching(
            found.pairs.sort(PAIR),
            found.evidence.sort(*PAIR, "feature").collect().lazy(),
            (*rewrites(moves), *found.findings),
        )


def _without(resources: pl.Series, *others: pl.Series) -> pl.Series:
    return resources.filter(~resources.is_in(pl.concat(others).implode()))


def _with(first: Matching, second: Matching) -> Matching:
    """Both matchings. Where both have a pair, the second's stands."""
    pairs = [first.pairs.join(second.pairs, on=PAIR, how="anti"), second.pairs]
    evidence = [first.evidence.join(second.pairs.lazy(), on=PAIR, how="anti"), second.evidence]
    return Matching(pl.concat(pairs, how="diagonal"), pl.concat(evidence), first.findings + second.findings)
