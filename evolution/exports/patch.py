"""RDF Patch."""

import json
import uuid
from pathlib import Path

import polars as pl

from evolution.delta import Delta, LazyDelta
from evolution.exports.release import STATEMENT, write_parts


def write_patch(delta: Delta | LazyDelta, path: Path) -> None:
    write_parts(
        path,
        f"H id <uuid:{uuid.uuid4()}> .",
        f'H delta "{delta.kind}" .',
        f'H applicable "{json.dumps(delta.applicable)}" .',
        "TX .",
        delta.removed.lazy().select(pl.format("D {}", STATEMENT)),
        delta.added.lazy().select(pl.format("A {}", STATEMENT)),
        "TC .",
    )
