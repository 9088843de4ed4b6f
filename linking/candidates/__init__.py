"""Choosing the pairs that are worth scoring."""

from linking.candidates.estimating import Estimate, estimate_missed
from linking.candidates.planning import Plan, plan

__all__ = ["Estimate", "Plan", "estimate_missed", "plan"]
