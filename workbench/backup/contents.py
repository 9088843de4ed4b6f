"""What an archive holds of each kind of record, and what must change when the record gets a new number."""

import re
import uuid
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.db.models import Model, Q, QuerySet

from linking import read_spec
from linking.running import RunReport
from workbench.changes.comparing import redirects_path
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version
from workbench.deltas.models import Deltas
from workbench.evaluation.models import Reference
from workbench.links.models import LinkTask, Proposal, Result, Revision, Run
from workbench.linksets.models import Linkset, LinksetRevision
from workbench.live.models import LiveSource
from workbench.peers.models import Batch, Feed, table
from workbench.projects.models import Activity, Project
from workbench.replicas.models import SIDES, Preview, Replica, Sync
from workbench.review.models import Action, Decision, Ledger, SpotCheck

# Apps and models that no archive holds, and why.
LEFT_OUT = {
    "auth": "authors go by name alone",
    "accounts": "credentials",
    "api": "credentials",
    "sessions": "credentials",
    "contenttypes": "Django's own",
    "backup": "about the installation",
    "jobs": "about the installation; what is unfinished is started again",
    "projects.invitation": "access",
    "projects.membership": "access",
    "reconciliation": "access",
    "review.claim": "lasts for minutes",
    "linksets.check": "made again after the import",
    **dict.fromkeys(
        ["peers.grant", "peers.receipt", "peers.connection", "peers.outbox", "peers.outgoing"],
        "credentials, and a copy must not speak to a peer in the original's name",
    ),
}


class Renumbering:
    """From an archive's numbers and keys to ours. Nothing outside the archive can be reached through it."""

    def __init__(self) -> None:
        self.numbers: defaultdict[type[Model], dict[int, int]] = defaultdict(dict)
        self._salt = uuid.uuid4()

    def of(self, model: type[Model], number: int) -> int:
        if number not in self.numbers[model]:
            raise ValueError(f"it refers to {model._meta.verbose_name} {number}, which the archive lacks")
        return self.numbers[model][number]

    def each(self, model: type[Model], numbers: list[int]) -> list[int]:
        return [self.of(model, number) for number in numbers]

    def named(self, model: type[Model], numbers: dict[str, int]) -> dict[str, int]:
        return {name: self.of(model, number) for name, number in numbers.items()}

    def key(self, key: str) -> str:
        """Equal keys stay equal. The new one is unique here, and fit to name a file whatever the old was."""
        return uuid.uuid5(self._salt, key).hex


Rewrite = Callable[[Renumbering, Any], Any]


@dataclass(frozen=True)
class Kind:
    """Foreign keys are renumbered, and a field named `key` is renewed, with no word here."""

    model: type[Model]
    project: str  # the lookup that leads to it
    finished: Q = field(default_factory=Q)
    without: tuple[str, ...] = ()  # fields that come back with their defaults
    rewrites: Mapping[str, Rewrite] = field(default_factory=dict)  # for numbers, keys and paths in fields
    # Its files and folders. The archive has them under these names, so it knows nothing of a home's layout.
    stored: Callable[[Any], dict[str, Path]] = lambda record: {}
    needs: tuple[str, ...] = ()  # files that its "folder" must have
    check: Callable[[Any], object] = lambda record: None  # raises if the record cannot be used

    @property
    def label(self) -> str:
        return self.model._meta.label_lower

    @property
    def fields(self) -> list[Any]:
        """The project is the importer's to give, and jobs stay behind."""
        return [
            each
            for each in self.model._meta.concrete_fields
            if not each.primary_key
            and each.name not in ("project", *self.without)
            and not (each.related_model and each.related_model._meta.app_label == "jobs")
        ]

    def records(self, project: Project) -> QuerySet[Any]:
        return self.model._default_manager.filter(self.finished, **{self.project: project}).order_by("pk")


def _folder(record: Any) -> dict[str, Path]:
    return {"folder": record.folder}


def _comparison_files(comparison: Comparison) -> dict[str, Path]:
    kept = comparison.settings.get("redirects")
    redirects = {"redirects.parquet": redirects_path(comparison, kept["key"])} if kept else {}
    return _folder(comparison) | redirects


def _matcher_settings(new: Renumbering, settings: dict[str, Any]) -> dict[str, Any]:
    changed: dict[str, Any] = {
        name: new.of(Version, settings[name]) for name in ("old_extra", "new_extra") if settings.get(name)
    }
    if redirects := settings.get("redirects"):
        changed["redirects"] = redirects | {"key": new.key(redirects["key"])}
    return settings | changed


def _sampled_run(new: Renumbering, run: str) -> str:
    kind, _, number = run.partition("-")
    return f"result-{new.of(Result, int(number))}" if kind == "result" else new.key(run)


def _metadata_file(new: Renumbering, path: str) -> str:
    if path and not re.fullmatch(r"metadata/[0-9a-f]{32}/(?!\.\.?$)[^/]+", path):
        raise ValueError(f"the file name “{path}” leads out of its folder")
    return path


def _report(new: Renumbering, report: dict[str, Any]) -> dict[str, Any]:
    for name in report["formats"]:
        if name.partition("/")[0] in ("", ".", ".."):
            raise ValueError(f"the file name “{name}” leads out of its folder")
    if missing := {"triples", "resources", "prefixes", "problems", "classes", "properties"} - {*report}:
        raise KeyError(min(missing))
    return report


def _web_address(new: Renumbering, url: str) -> str:
    if not url.lower().startswith(("http://", "https://")):
        raise ValueError("the address is not one of the web")
    return url


def preview_inputs(new: Renumbering, inputs: dict[str, Any]) -> dict[str, Any]:
    """These are rewritten last, because previews and syncs refer to each other."""
    sides = {
        side: {
            "latest": new.of(Version, inputs[side]["latest"]),
            "since": new.each(Version, inputs[side]["since"]),
        }
        for side in SIDES
    }
    return {
        **inputs,
        **sides,
        "sync": new.of(Sync, inputs["sync"]),
        "ontology": new.each(Version, inputs["ontology"]),
        "metadata": _metadata_file(new, inputs["metadata"]),
        "answers": inputs["answers"] and new.of(Action, inputs["answers"]),
    }


# Each kind comes after those that it refers to.
KINDS = (
    Kind(Activity, "project"),
    Kind(Ledger, "project"),
    Kind(Dataset, "project"),
    Kind(
        Version,
        "dataset__project",
        rewrites={"report": _report},
        stored=_folder,
        needs=("triples.parquet", "catalogue.parquet"),
    ),
    Kind(Action, "ledger__project", rewrites={"versions": lambda new, seen: new.each(Version, seen)}),
    Kind(Decision, "action__ledger__project"),
    Kind(
        Comparison,
        "new__dataset__project",
        finished=~Q(run=""),
        without=("summary_of",),
        rewrites={"run": Renumbering.key, "settings": _matcher_settings},
        stored=_comparison_files,
        needs=("removed.parquet", "added.parquet", "pairs.parquet", "findings.json"),
    ),
    Kind(
        Deltas,
        "comparison__new__dataset__project",
        finished=~Q(kinds={}) & ~Q(comparison__run=""),
        stored=lambda deltas: {"folder": deltas.table("any").parent},
    ),
    Kind(LinkTask, "project"),
    Kind(
        Revision,
        "task__project",
        rewrites={"datasets": lambda new, datasets: new.named(Dataset, datasets)},
        check=lambda revision: read_spec(revision.xml),
    ),
    Kind(
        Run,
        "revision__task__project",
        finished=Q(pk__in=Result.objects.values("run")),
        rewrites={"versions": lambda new, versions: new.named(Version, versions)},
    ),
    Kind(
        Result,
        "ledger__project",
        without=("counts_of",),
        stored=_folder,
        needs=("pairs.parquet",),
        check=lambda result: (result.interlink, RunReport(**result.report)),
    ),
    Kind(Proposal, "result__ledger__project", check=lambda proposal: proposal.interlink),
    Kind(Reference, "ledger__project", stored=lambda reference: {"links.parquet": reference.path}),
    Kind(SpotCheck, "ledger__project", rewrites={"run": _sampled_run}),
    Kind(Linkset, "project"),
    Kind(
        LinksetRevision,
        "linkset__project",
        stored=lambda revision: {"links.parquet": revision.linkset.table(revision.key)},
    ),
    Kind(
        Replica,
        "project",
        rewrites={"metadata": _metadata_file},
        stored=lambda replica: {"metadata": replica.folder / replica.metadata} if replica.metadata else {},
    ),
    Kind(Preview, "replica__project", finished=~Q(summary={}), stored=_folder, needs=("questions.parquet",)),
    # A sync that came of a preview lies in that preview's folder.
    Kind(Sync, "replica__project", stored=lambda sync: {} if sync.preview_id else _folder(sync)),
    # Without its schedule too, so that an archive cannot make the server fetch anything unasked.
    Kind(
        LiveSource,
        "dataset__project",
        without=("login", "password", "keys", "every"),
        rewrites={"url": _web_address},
    ),
    Kind(Feed, "dataset__project", without=("stamp",)),
    Kind(
        Batch,
        "feed__dataset__project",
        stored=lambda batch: {"changes.parquet": table(batch.feed.dataset.project, batch.key)},
    ),
)


def is_archived(within_folder: Path) -> bool:
    """Uploads and tables are. A search index is not: it is read with pickle, so a stranger's is a program."""
    first = within_folder.parts[0]
    is_table = within_folder.suffix in (".parquet", ".json") and first != "search"
    return first in ("files", "changes") or (is_table and not first.startswith("."))
