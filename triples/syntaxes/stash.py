"""What one process parsed ahead of time, kept in a folder for another to take."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from triples.files.opening import write_text, writing
from triples.storing import appending, scan
from triples.syntaxes.quads import QUADS


@dataclass(frozen=True)
class Stash:
    """Numbered entries of quads, with facts about them in JSON. An entry is there whole or not at all."""

    folder: Path

    def put(self, number: int, batches: Iterable[pl.DataFrame], facts: Any) -> None:
        """`facts` is read after the last batch."""
        with writing(self.folder / f"{number}.parquet") as partial, appending(partial, QUADS) as append:
            for batch in batches:
                append(batch)
        write_text(self.folder / f"{number}.json", json.dumps(facts, default=vars))

    def __contains__(self, number: int) -> bool:
        return (self.folder / f"{number}.json").exists()

    def facts(self, number: int) -> Any:
        return json.loads((self.folder / f"{number}.json").read_text(encoding="utf-8"))

    def quads(self, number: int) -> pl.LazyFrame:
        return scan(self.folder / f"{number}.parquet")
