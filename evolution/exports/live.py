"""A changeset in the layout of DBpedia-Live."""

import datetime
import gzip
import shutil
import tempfile
from pathlib import Path

from evolution.delta import Delta, LazyDelta
from evolution.exports.folder import RECORD, write_record
from triples.files.opening import write_text, writing
from triples.write import write_ntriples


def write_live(delta: Delta | LazyDelta, tree: Path) -> None:
    """Publish the delta at this hour's next position. Changesets that the tree holds already are kept."""
    now = datetime.datetime.now(datetime.UTC)
    hour = tree / f"{now:%Y/%m/%d/%H}"
    number = 1 + max((int(file.name[:6]) for file in hour.glob("[0-9]" * 6 + ".*")), default=-1)
    with tempfile.TemporaryDirectory() as scratch:
        for name, triples in (("removed", delta.removed), ("added", delta.added)):
            write_ntriples(triples, plain := Path(scratch, name))
            with (
                writing(hour / f"{number:06}.{name}.nt.gz") as partial,
                plain.open("rb") as source,
                gzip.open(partial, "wb", compresslevel=4) as packed,
            ):
                shutil.copyfileobj(source, packed)
    write_record(delta, hour / f"{number:06}.{RECORD}")
    write_text(tree / "lastPublishedFile.txt", f"{now:%Y-%m-%d-%H}-{number:06}\n")
