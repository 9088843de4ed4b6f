"""Finding links between two datasets by a rule, explaining each score, and evaluating the result."""

from linking.authoring import learn, outline, suggest
from linking.entities import Data
from linking.evaluation import Coverage, Evaluation, evaluate
from linking.explanation import Explanation
from linking.linker import explain, link
from linking.linksets import read_links
from linking.lsl import read_spec, write_spec
from linking.running import Run
from linking.spec import Spec

__all__ = [
    "Coverage",
    "Data",
    "Evaluation",
    "Explanation",
    "Run",
    "Spec",
    "evaluate",
    "explain",
    "learn",
    "link",
    "outline",
    "read_links",
    "read_spec",
    "suggest",
    "write_spec",
]
