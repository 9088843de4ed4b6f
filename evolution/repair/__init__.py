"""Mending links when the datasets at their ends have changed.

`fates` follows resources across versions, and `planning` decides from that what happens to each link.
`doubts` picks the links for a person to look at, `decisions` carries verdicts over to new IRIs, and `files`
reads and writes for the command line.
"""

from evolution.repair.fates import ENDS as ENDS
from evolution.repair.fates import Step
from evolution.repair.planning import TRIPLE as TRIPLE
from evolution.repair.planning import Repair, repair

__all__ = ["Repair", "Step", "repair"]
