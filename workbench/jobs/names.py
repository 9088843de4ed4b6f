"""The names under which jobs and shards are stored, so that their functions are free to move."""

from collections.abc import Callable
from typing import Any

from django.utils.module_loading import import_string

# A name is stored, and must never change. When a function moves, change its path here.
FUNCTIONS = {
    "build-demo": "workbench.demo.build",
    "build-search-index": "workbench.datasets.search.build_index",
    "catch-up-with-peer": "workbench.peers.following.catch_up",
    "change-replica": "workbench.replicas.changing.change",
    "commit-merge": "workbench.replicas.committing.commit",
    "compare-part": "workbench.changes.comparing.compare_part",
    "compare-versions": "workbench.changes.comparing.run",
    "compute-deltas": "workbench.deltas.computing.run",
    "copy-dataset": "workbench.replicas.copying.copy",
    "export-project": "workbench.backup.exporting.export",
    "fetch-for-spec": "workbench.live.specs.fetch",
    "find-links": "workbench.links.running.find_links",
    "find-questions": "workbench.links.learning.find_questions",
    "import-part": "workbench.datasets.importing.import_part",
    "import-project": "workbench.backup.importing.run",
    "import-versions": "workbench.datasets.importing.import_versions",
    "patch-version": "workbench.datasets.patching.patch_version",
    "plan-repairs": "workbench.linksets.checking.make_plan",
    "prepare-linking": "workbench.links.sharding.prepare",
    "preview-merge": "workbench.replicas.previewing.compute",
    "propose-rule": "workbench.links.learning.propose",
    "pull-dataset": "workbench.live.pulling.pull_dataset",
    "recompute-for-peer": "workbench.peers.following.recompute",
    "repair-unattended": "workbench.linksets.checking.repair_unattended",
    "score-part": "workbench.links.sharding.score",
    "suggest-rule": "workbench.links.suggesting.create_task",
}
# The first release stored these paths in place of names. Never edit them.
RELEASED = {
    "workbench.demo.build": "build-demo",
    "workbench.datasets.search.build_index": "build-search-index",
    "workbench.peers.following.catch_up": "catch-up-with-peer",
    "workbench.replicas.changing.change": "change-replica",
    "workbench.replicas.committing.commit": "commit-merge",
    "workbench.changes.comparing.compare_part": "compare-part",
    "workbench.changes.comparing.run": "compare-versions",
    "workbench.deltas.computing.run": "compute-deltas",
    "workbench.replicas.copying.copy": "copy-dataset",
    "workbench.backup.exporting.export": "export-project",
    "workbench.live.specs.fetch": "fetch-for-spec",
    "workbench.links.running.find_links": "find-links",
    "workbench.datasets.importing.import_part": "import-part",
    "workbench.backup.importing.run": "import-project",
    "workbench.datasets.importing.import_versions": "import-versions",
    "workbench.datasets.patching.patch_version": "patch-version",
    "workbench.linksets.checking.make_plan": "plan-repairs",
    "workbench.links.sharding.prepare": "prepare-linking",
    "workbench.replicas.previewing.compute": "preview-merge",
    "workbench.links.learning.propose": "propose-rule",
    "workbench.live.pulling.pull_dataset": "pull-dataset",
    "workbench.peers.following.recompute": "recompute-for-peer",
    "workbench.linksets.checking.repair_unattended": "repair-unattended",
    "workbench.links.sharding.score": "score-part",
    "workbench.links.suggesting.create_task": "suggest-rule",
}


def name_of(function: Callable[..., Any]) -> str:
    """Gives the name to store for a job's function. One from outside the workbench goes by its path."""
    path = f"{function.__module__}.{function.__name__}"
    if not path.startswith("workbench."):
        return path
    for name, known in FUNCTIONS.items():
        if known == path:
            return name
    raise LookupError(f"{path} needs a name in {__name__}.")


def stored_as(name: str) -> list[str]:
    """Gives all that a row may hold for the job of this name."""
    return [name, *(path for path, released in RELEASED.items() if released == name)]


def function_of(stored: str) -> Callable[..., Any]:
    """Gives the function that a row names."""
    name = RELEASED.get(stored, stored)
    function: Callable[..., Any] = import_string(FUNCTIONS.get(name, name))
    return function
