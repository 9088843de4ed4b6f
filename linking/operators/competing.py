"""Pairs that compete for their entities, with each other and with having no partner at all."""

import numpy as np

from linking.operators.declaration import Floats, Rows

ROUNDS = 12
SUREST = 34  # log odds beyond which a float cannot tell a probability from 1


def chance_of(log_odds: Floats) -> Floats:
    """Gives the probability. Great odds are squeezed, so that the better of two sure pairs is still ahead."""
    return np.asarray(1 / (1 + np.exp(-SUREST * np.tanh(log_odds / SUREST))))


def odds_of(chances: Floats) -> Floats:
    return np.asarray(np.clip(chances, 0, 1) / np.maximum(1 - chances, np.exp(-SUREST)))


def room(claims: Floats, again: float) -> Floats:
    """Gives what is left of a pair's odds, given the odds that its entity belongs with someone else.

    `again` is what is left if it surely does: 0 where an entity has one link at most.
    """
    return np.asarray(again + (1 - again) / (1 + claims))


def claims_on(source: Rows, target: Rows, odds: Floats, again: tuple[float, float]) -> tuple[Floats, Floats]:
    """Gives how strongly each pair claims its source, and how strongly its target.

    A pair claims one end with its odds, less what rivals take of its other end. Those rivals may be better
    off elsewhere, so this is repeated until it settles. The method is known as belief propagation.
    """
    on_source = on_target = odds
    for number in range(ROUNDS):
        fresh = odds * room(others(target, on_target), again[1])
        on_source = np.sqrt(fresh * on_source) if number else fresh  # half a step, or ties would swing
        on_target = odds * room(others(source, on_source), again[0])
    return on_source, on_target


def others(entities: Rows, claims: Floats) -> Floats:
    """Gives, for each pair, the sum of the other claims on its entity."""
    totals = np.bincount(entities, claims)[entities]
    # Subtracting a claim that dwarfs the rest would leave only rounding.
    great = claims > 0.9 * totals
    return np.where(great, np.bincount(entities, claims * ~great)[entities], totals - claims)
