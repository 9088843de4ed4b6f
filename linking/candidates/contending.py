"""The pairs that compete, for a rule that weighs a pair against its rivals."""

from dataclasses import replace

import numpy as np

from linking.candidates.batching import check_count
from linking.evaluator import Evaluator, gives_probability, needs_rivals
from linking.pairs import Pairs
from linking.rule import Aggregate

FEW = 60_000  # pairs that are all scored
LIKELY = 0.5  # the probability of the pairs that are looked after, where large data must lose some


def contenders(evaluator: Evaluator) -> tuple[Pairs, int | None]:
    """The pairs and, if a trial told, about how many links they miss.

    A rival of a `lead` matters however low it scores. Among probabilities, only a likely one does.
    """
    from linking.candidates.blocking import likely_pairs

    sizes, root = (len(evaluator.source), len(evaluator.target)), evaluator.rule.root
    alone, least = evaluator, None
    if isinstance(root, Aggregate) and needs_rivals(root) and gives_probability(root):
        alone, least = replace(evaluator, rule=replace(evaluator.rule, root=root.operands[0])), LIKELY
    if sizes[0] * sizes[1] > FEW and (likely := likely_pairs(alone, least)):
        return evaluator.without_selves(likely[0]), likely[1]
    check_count(sizes[0] * sizes[1])
    return evaluator.without_selves(Pairs(*np.indices(sizes).reshape(2, -1))), None
