"""Every member of one list with every member of another, for many pairs of lists at once."""

import numpy as np

from linking.operators.bags import Integers
from linking.operators.declaration import Rows


def crossed(left: Integers, right: Integers, i: Rows, j: Rows) -> tuple[Rows, Rows, Rows]:
    """Every two members of each pair of lists, given their sizes: the pair, and a place in either list."""
    sizes = left[i].astype(np.int64) * right[j]
    pair = np.repeat(np.arange(len(i)), sizes)
    row, column = np.divmod(np.arange(len(pair)) - starts(sizes)[pair], right[j][pair])
    return pair, row, column


def starts(sizes: Rows) -> Rows:
    """Where each list begins, if lists of these sizes are laid end to end."""
    return np.cumsum(sizes) - sizes
