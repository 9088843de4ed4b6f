import uuid
from pathlib import Path

from linking import read_links
from triples.errors import InputError
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.evaluation.models import Reference
from workbench.review.models import Ledger


def add_reference(ledger: Ledger, file: Path, source: Version, target: Version, coverage: str) -> Reference:
    links = read_links(file, source_base=source.dataset.base, target_base=target.dataset.base)
    if links.is_empty():
        raise InputError("holds no links.", file.name)
    reference = Reference(ledger=ledger, key=uuid.uuid4().hex, name=file.name[:200], coverage=coverage)
    write_parquet(links, reference.path)
    reference.save()
    return reference
