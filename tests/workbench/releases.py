"""Two versions with every class of change, and all that their import and comparison store."""

import json

import polars as pl
from django.core.files.base import ContentFile

from tests.workbench.installation import eventually
from triples.syntaxes.ntriples import BLOCK
from workbench.changes.models import Comparison
from workbench.datasets.importing import start_import
from workbench.jobs.models import Shard
from workbench.projects.models import Project

BLOCKS_LONG = BLOCK // 8  # the padding that gives each file four blocks


def mill(number, name, built, padding):
    iri = f"<http://example.org/{name}{number}>"
    return (
        f'{iri} <http://www.w3.org/2000/01/rdf-schema#label> "Mill {number**3} of {number + 500}" .\n'
        f'{iri} <http://example.org/built> "{built}" .\n'
        f"{iri} <http://example.org/wheel> _:w{number} .\n"
        f'_:w{number} <http://example.org/span> "{number % 3}" .\n'
        f"#{' ' * padding}\n"
    )


def start(padding=0):
    """Start the import into a new dataset. Padding makes the files long without making them slow."""
    old = [mill(n, "mill", 1700 + n, padding) for n in range(30)]
    new = [mill(n, "mill" if n % 5 else "moved", 1700 + n + (n % 4 == 0), padding) for n in range(3, 36)]
    texts = {"old": "".join(old), "new": "".join([*new, "no triple\n", new[0]])}
    dataset = Project.objects.create(name="Mills").datasets.create(name="Mills")
    versions = [(name, [ContentFile(text.encode(), f"{name}.nt")]) for name, text in texts.items()]
    start_import(dataset, versions, skip_invalid=True)
    return dataset.pk


def stored(dataset):
    """None until the comparison is done."""
    comparison = Comparison.objects.filter(new__dataset=dataset, job__state="done").first()
    if not comparison:
        return None
    found = {"summary": comparison.summary, "reports": [comparison.old.report, comparison.new.report]}
    for name, owner in {"old": comparison.old, "new": comparison.new, "run": comparison}.items():
        for file in owner.folder.glob("*.parquet"):
            rows = [json.dumps(row) for row in pl.read_parquet(file).rows()]
            unordered = name == "run" and file.stem in ("touched", "catalogue")
            found[f"{name}/{file.stem}"] = sorted(rows) if unordered else rows
    return found


def watch():
    """Leave it all to real workers. Print which functions they ran as shards, and what they stored."""
    dataset, functions = start(BLOCKS_LONG), set()

    def done():
        functions.update(shard.function for shard in Shard.objects.all())
        return stored(dataset)

    found = eventually(done)
    print(json.dumps([sorted(functions), found]))
