"""From a preview to new versions and the next base."""

import shutil
import uuid

from django.db import transaction
from django.urls import reverse

from triples.errors import InputError
from triples.progress import Progress, portion
from workbench.datasets.importing import add_version, store_triples
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.jobs.running import retry, start
from workbench.replicas.models import SIDES, Preview, Sync
from workbench.replicas.previewing import inputs_of, locked

MOVED_ON = {
    "sync": "another merge was committed",
    "source": "the source has changed",
    "target": "the replica has changed",
    "policy": "the policy has changed",
    "ontology": "the ontology has changed",
    "metadata": "the metadata has changed",
    "answers": "a reviewer has answered",
}


def _refuse_if_stale(preview: Preview) -> None:
    replica = locked(preview.replica_id)
    now = inputs_of(replica)
    causes = [cause for name, cause in MOVED_ON.items() if now[name] != preview.inputs[name]]
    if causes or preview != replica.previews.first():
        cause = next(iter(causes), "a newer one was made")
        raise InputError(f"Nothing was committed, because {cause} since that preview.")


@transaction.atomic
def start_commit(preview: Preview) -> Job:
    """A second call gives the job of the first."""
    replica = locked(preview.replica_id)
    preview.refresh_from_db()
    if preview.commit_job:
        retry(preview.commit_job)  # only if it failed or was cancelled
        return preview.commit_job
    _refuse_if_stale(preview)
    if not preview.summary.get("advances"):
        raise InputError("There is nothing to commit.")
    job = preview.commit_job = start(replica.project, f"Commit the merge of {replica}", commit, pk=preview.pk)
    preview.save(update_fields=["commit_job"])
    return job


def commit(progress: Progress, *, pk: int) -> str:
    preview = Preview.objects.get(pk=pk)
    replica, result = preview.replica, reverse("replicas:history", args=[preview.replica_id])
    if Sync.objects.filter(preview=preview).exists():
        return result
    with transaction.atomic():
        _refuse_if_stale(preview)
    sync = Sync(
        replica=replica, key=preview.key, preview=preview, source=preview.source, target=preview.target
    )
    prefixes = preview.source.report["prefixes"], preview.target.report["prefixes"]
    stored = {}
    for at, side in enumerate(SIDES):
        if preview.summary[f"{side}_added"] or preview.summary[f"{side}_removed"]:
            dataset, key = getattr(replica, side), uuid.uuid5(uuid.UUID(preview.key), side).hex
            triples = preview.table(f"next/{side}").collect()
            if triples.is_empty():
                raise InputError(f"The merge would remove all of {dataset}, and a version cannot be empty.")
            step = portion(progress, at / 2, (at + 1) / 2)
            stored[side] = (
                dataset,
                key,
                store_triples(dataset, key, triples, prefixes[1 - at] | prefixes[at], step),
            )
    shutil.copytree(preview.folder / "next" / "state", sync.folder, dirs_exist_ok=True)
    # Both versions and the base appear together, or none does.
    with transaction.atomic():
        list(Dataset.objects.select_for_update().filter(pk__in=[replica.source_id, replica.target_id]))
        _refuse_if_stale(preview)
        for side, (dataset, key, report) in stored.items():
            other = f" with {replica}" if side == "source" else ""
            add_version(dataset, key, f"Merge {replica.syncs.count()}{other}"[:200], report)
            setattr(sync, side, Version.objects.get(key=key))
        sync.save()
    return result
