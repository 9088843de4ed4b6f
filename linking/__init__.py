"""Link rules, and the explanations that every score comes with."""

from linking.explanation import Explanation

__all__ = ["Explanation"]
