"""Geometry for the chart of the methods: a bar for each phase of each, all on one scale."""

from dataclasses import dataclass
from typing import Any

from evolution.rdfs import DEFAULT_METHOD, Method

PHASES = {"diff": "moved", "prune": "updated", "infer": "renewed", "apply": "created"}  # with their tones
ABOUT = {
    Method.FORWARD: "Infers everything, then compares.",
    Method.BACKWARD: "Compares, then checks each deletion.",
    Method.PRUNED: "Checks only deletions whose two ends remain.",
}
ROW = 22  # pixels


@dataclass(frozen=True)
class Bar:
    phase: str
    tone: str
    y: int
    width: str  # a percentage
    time: str


@dataclass(frozen=True)
class Timing:
    method: Method
    about: str
    is_default: bool
    size: int
    reasoned: int
    total: str
    bars: list[Bar]
    height: int = ROW * len(PHASES)


def timings(methods: dict[str, Any]) -> list[Timing]:
    longest = max(max(figures["seconds"].values()) for figures in methods.values()) or 1
    found = []
    for method in Method:
        size, reasoned, seconds = (methods[method][name] for name in ("size", "reasoned", "seconds"))
        bars = [
            Bar(phase, tone, ROW * row, f"{100 * seconds[phase] / longest:.2f}", _duration(seconds[phase]))
            for row, (phase, tone) in enumerate(PHASES.items())
        ]
        total = _duration(sum(seconds.values()))
        found.append(Timing(method, ABOUT[method], method == DEFAULT_METHOD, size, reasoned, total, bars))
    return found


def _duration(seconds: float) -> str:
    if not seconds:
        return "none"
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"
