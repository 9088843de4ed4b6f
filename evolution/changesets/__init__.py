"""Changes that come from outside: reading them in order, and applying them."""

from evolution.changesets.applying import Applied, apply_changes
from evolution.changesets.model import Changeset
from evolution.changesets.reading import read_changes

__all__ = ["Applied", "Changeset", "apply_changes", "read_changes"]
