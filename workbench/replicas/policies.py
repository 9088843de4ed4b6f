"""A replica's policy, and the metadata that its functions use."""

from dataclasses import replace
from pathlib import Path

from evolution.merging import Policy
from evolution.merging.functions import Metadata, check, read_metadata
from workbench.datasets.models import Version
from workbench.replicas.models import Replica

STRATEGIES = {
    1: "I: take the source’s",
    2: "II: keep the sides apart",
    3: "III: drop conflicts",
    4: "IV: resolve conflicts",
}


def metadata_of(folder: Path, file: str, source: Version, target: Version) -> Metadata:
    """Where the file gives a side no time, it has that of its version."""
    given = read_metadata(folder / file) if file else Metadata()
    return replace(
        given,
        source_time=given.source_time or source.created,
        target_time=given.target_time or target.created,
    )


def check_policy(replica: Replica, policy: Policy) -> None:
    """Refuse a policy whose functions need metadata that the replica lacks."""
    sync = replica.last_sync()
    check(policy, metadata_of(replica.folder, replica.metadata, sync.source, sync.target))
