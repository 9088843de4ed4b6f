"""Where a fitted model must not be trusted: real conflicts in clean data, and too little to go on."""

from dataclasses import replace

import numpy as np

from linking.confidence import FEW_LINKS
from linking.operators.declaration import Floats
from linking.suggestion.fitting import Model
from linking.suggestion.pool import Role
from linking.suggestion.shortlist import Candidates, Mask

CONFLICT = 0.25  # how far below what nearly all links score a conflict lies
WHOLLY = 0.5  # the score below which two names are wholly different
APART = 0.3  # by which two kinds of pair differ in their mean score
SURE, STRICTEST = 0.99, 0.999
ASKED = 20  # doubtful pairs that go to review in any case, unless they are fainter than this:
FAINTEST = 0.005


def cautious(model: Model, found: Candidates, matches: Mask) -> Model:
    """`matches` marks the pairs that are known to be such."""
    model = replace(model, vetoes=_vetoes(found, model.chances(found) >= model.accept, matches))
    chances = model.chances(found)
    plain = found.namesakes | (found.likeness >= 0.9) | matches
    if np.sum((chances >= model.accept) & (plain | (chances >= SURE))) < min(
        FEW_LINKS, min(found.sizes) / 10
    ):
        # So few matches cannot show how far two descriptions of one thing may differ.
        if Role.VALUE in found.roles:  # and then a name alone is not enough, if more could have agreed
            plain = (found.likeness >= 0.9) | matches
        highest = np.ceil(chances[~plain].max(initial=0) * 1000 + 1) / 1000
        model = replace(model, accept=float(np.clip(highest, model.accept, STRICTEST)))
    # A model that saw only exact matches is too sure that there are no others, so a person sees the best.
    below = np.sort(chances[chances < model.accept])[::-1]
    last = below[: max(ASKED, (len(chances) - len(below)) // 20)].min(initial=1)
    return replace(model, verify=float(f"{np.clip(last, FAINTEST, model.verify):.1g}"))


def _vetoes(found: Candidates, linked: Mask, matches: Mask) -> tuple[tuple[int, float], ...]:
    """Gives the comparisons in which a conflict prevents a link, and the score below which there is one.

    Another class always does. Another name or number does where the names are clean:
    with no misspelt names among the links, one that is wholly different is no misspelling either. It also
    does where the links that have such a conflict are of another kind than the rest.
    """
    usual = {}
    for row, role in enumerate(found.roles):
        seen = found.scores[row, linked & ~np.isnan(found.scores[row])]
        if role in (Role.NAME, Role.NUMBERS, Role.CONFLICT) and len(seen) >= FEW_LINKS:
            usual[row] = float(np.quantile(seen, 0.2))
    least = {row: round(score - CONFLICT, 2) for row, score in usual.items() if score > 1 - CONFLICT}
    least |= {row: 1 - CONFLICT for row, role in enumerate(found.roles) if role is Role.CLASS}
    calm = linked.copy()
    for row, score in least.items():
        if found.roles[row] is not Role.CONFLICT:  # a badly misspelt word is a conflict too
            calm &= ~(found.scores[row] < score)
    clean = all(
        row in least and np.sum(calm & (found.scores[row] < score - 0.05)) <= linked.sum() / 100
        for row, score in usual.items()
        if found.roles[row] is Role.NAME
    )
    vetoes = {row: score for row, score in least.items() if clean or found.roles[row] is Role.CLASS}
    for row in usual.keys() - vetoes.keys():
        if _another_kind(found, linked, found.scores[row]):
            vetoes[row] = WHOLLY
    return tuple(
        (row, score)
        for row, score in sorted(vetoes.items())
        if (found.scores[row, linked] < score).any() and not (found.scores[row, matches] < score).any()
    )


def _another_kind(found: Candidates, linked: Mask, scores: Floats) -> bool:
    """Says whether the links that conflict in a name are look-alikes, such as the members of one household.

    An error in a name leaves most other values alone, and is the exception among duplicates.
    """
    conflicting, agreeing = linked & (scores < WHOLLY), linked & (scores >= WHOLLY)
    if found.duplicates and conflicting.sum() > agreeing.sum():
        return True
    apart = []
    for values in found.of(Role.VALUE, Role.FIELD):
        seen = [values[pairs & ~np.isnan(values)] for pairs in (agreeing, conflicting)]
        if min(map(len, seen)) >= FEW_LINKS:
            apart.append(seen[0].mean() - seen[1].mean() > APART)
    return 4 * sum(apart) > len(apart)
