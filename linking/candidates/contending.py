"""The pairs that compete, for a rule that weighs a pair against its rivals."""

import numpy as np

from linking.candidates.batching import check_count
from linking.evaluator import Evaluator, Pairs

FEW = 60_000  # pairs that are all scored


def contenders(evaluator: Evaluator) -> Pairs:
    """They do not depend on any threshold, since a rival matters however low it scores."""
    from linking.candidates.blocking import likely_pairs

    sizes = len(evaluator.source), len(evaluator.target)
    if sizes[0] * sizes[1] > FEW and (likely := likely_pairs(evaluator, None)):
        return evaluator.without_selves(likely[0])
    check_count(sizes[0] * sizes[1])
    return evaluator.without_selves(Pairs(*np.indices(sizes).reshape(2, -1)))
