"""The points of an operand of `evidence`, as specs and the editor write them."""

import math
from itertools import pairwise

from linking.rule import Points
from triples.errors import InputError


def read_points(written: str) -> Points:
    """Reads scores with their points, as in `0:-4 0.9:2 1:6`."""
    try:
        points = tuple(
            (float(score), float(earned)) for score, earned in (each.split(":") for each in written.split())
        )
    except ValueError:
        points = ((math.nan, math.nan),)
    finite = all(math.isfinite(number) for point in points for number in point)
    if not finite or any(first[0] >= second[0] for first, second in pairwise(points)):
        raise InputError(
            f"points is “{written}”, and must be rising scores with what each earns, as in “0:-4 0.9:2 1:6”."
        )
    return points


def write_points(points: Points) -> str:
    return " ".join(":".join(repr(float(number)).removesuffix(".0") for number in point) for point in points)
