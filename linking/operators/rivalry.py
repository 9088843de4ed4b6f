"""The aggregations that weigh a pair against the other pairs of its entities."""

import numpy as np

from linking.operators.competing import odds_of, room
from linking.operators.declaration import Aggregator, Example, Floats, Parameter
from linking.operators.metrics.batches import within
from linking.rule import Scale

APART = 0.9  # of the threshold: the most that a pair scores whose entities are in different groups


def _lead(scores: Floats, weights: Floats, scale: Scale, share: float, among: str) -> Floats:
    own, *rivals = (scores - scale.lowest) / (1 - scale.lowest)
    rivals = {"both": rivals, "targets": rivals[:1], "sources": rivals[1:]}[among]
    ahead = (1 + own - np.mean(np.nan_to_num(rivals), axis=0)) / 2
    return np.asarray(scale.lowest + (1 - scale.lowest) * ((1 - share) * own + share * ahead))


LEAD = Aggregator(
    id="lead",
    label="Lead over rivals",
    help="Mixes a score with its lead over the best rival pair, so that a clear winner gains and one of many "
    "look-alikes loses. A lead counts 0.5 when level, and 1 when a perfect pair has no rival. An example's "
    "inputs are the score, the source's best other score, and the target's.",
    parameters=(
        Parameter("share", float, 0.5, "How much of the result the lead makes up, from 0 to 1."),
        Parameter(
            "among",
            str,
            "both",
            "The rivals: other targets for the source, other sources for the target, or the mean of both.",
            choices=("both", "targets", "sources"),
        ),
    ),
    check=lambda share, among: within("share", share, most=1),
    apply=_lead,
    max_operands=1,
    against_rivals=True,
    examples=(
        Example([0.8, 0.8, 0.8], 0.5, {"share": "1"}),
        Example([0.8, 0.2, 0.9], 0.8, {"among": "targets"}),
    ),
)


def _contest(
    scores: Floats, weights: Floats, scale: Scale, more_targets: float, more_sources: float
) -> Floats:
    for_source, for_target = np.nan_to_num(scores[1:])
    odds = odds_of(scores[0]) * room(for_source, more_targets) * room(for_target, more_sources)
    return np.asarray(odds / (1 + odds))


def _check_contest(more_targets: float, more_sources: float) -> None:
    within("moreTargets", more_targets, most=1)
    within("moreSources", more_sources, most=1)


CONTEST = Aggregator(
    id="contest",
    label="Against rivals and no partner",
    help="Takes a probability, such as `evidence` gives, and lowers it by the chance that the source or the "
    "target belongs with someone else. Two equal candidates get half each, and having no rival adds nothing. "
    "An example's inputs are the probability, the odds that the source belongs elsewhere, and the target's.",
    parameters=(
        Parameter(
            "moreTargets",
            float,
            0.0,
            "How readily a source that has a link takes another, from 0 (never) to 1 (as its first).",
        ),
        Parameter("moreSources", float, 0.0, "The same for a target."),
    ),
    check=_check_contest,
    apply=_contest,
    max_operands=1,
    against_rivals=True,
    absolute=True,
    examples=(
        Example([0.2, None, None], 0.2),
        Example([0.9, 8.0, None], 0.5),
        Example([0.9, 8.0, None], 0.9, {"moreTargets": "1"}),
    ),
)


def _groups(scores: Floats, weights: Floats, scale: Scale, threshold: float) -> Floats:
    own, together = scores[0], scores[1]
    return np.asarray(np.where(np.isnan(together), own * threshold * APART, np.fmax(own, together)))


GROUPS = Aggregator(
    id="groups",
    label="In one group",
    help="For duplicates within one set of entities. Two groups are joined only if their members' scores "
    "with each other reach the threshold on average, so one look-alike cannot chain them. A pair within a "
    "group scores at least what held the group together, and any other pair stays below the threshold. An "
    "example's inputs are the score, and what holds the pair's group together if it has one.",
    parameters=(Parameter("threshold", float, 0.5, "The mean score that joins two groups, from 0 to 1."),),
    check=lambda threshold: within("threshold", threshold, most=1),
    apply=_groups,
    max_operands=1,
    against_rivals=True,
    absolute=True,
    examples=(Example([0.3, 0.8], 0.8), Example([1.0, None], 0.45)),
)
