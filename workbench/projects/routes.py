"""Every route: how it leads to a project, which role it needs, and what the log says of it.

`gate.Gate` enforces this table, and refuses a route that is not in it.
"""

from dataclasses import dataclass
from enum import Enum, auto

from workbench.projects.models import Role

VIEWER, REVIEWER, EDITOR, OWNER = Role


class Outside(Enum):
    """A route that belongs to no project."""

    OPEN = auto()  # to whoever is signed in, or to all if the view is `login_not_required`
    ADMINISTRATOR = auto()


@dataclass(frozen=True)
class Subject:
    """What a URL's number stands for."""

    model: str
    project: str  # the lookup from there to its project


@dataclass(frozen=True)
class Route:
    subject: Subject | None  # None for a review queue, whose `kind` is one of QUEUES
    # The log's line for a POST that succeeded. It may name {it} as it was, the posted {name} and {files}.
    did: str = ""
    read: Role = VIEWER
    write: Role = EDITOR
    keys: tuple[str, ...] = ("pk",)  # the parts of the URL that are subjects, all of one project


PROJECT = Subject("projects.Project", "pk")
JOB = Subject("jobs.Job", "project")
DATASET = Subject("datasets.Dataset", "project")
VERSION = Subject("datasets.Version", "dataset__project")
COMPARISON = Subject("changes.Comparison", "new__dataset__project")
TASK = Subject("links.LinkTask", "project")
REVISION = Subject("links.Revision", "task__project")
RESULT = Subject("links.Result", "run__revision__task__project")
PROPOSAL = Subject("links.Proposal", "result__run__revision__task__project")
LINKSET = Subject("linksets.Linkset", "project")
LINKSET_REVISION = Subject("linksets.LinksetRevision", "linkset__project")
CHECK = Subject("linksets.Check", "revision__linkset__project")
REPLICA = Subject("replicas.Replica", "project")
PREVIEW = Subject("replicas.Preview", "replica__project")
GRANT = Subject("peers.Grant", "feed__dataset__project")
CONNECTION = Subject("peers.Connection", "linkset__project")
QUEUES = {"moves": COMPARISON, "links": RESULT, "questions": RESULT, "repairs": LINKSET, "conflicts": REPLICA}

# Namespaces whose views take a token, and ask `access.require` themselves.
BY_TOKEN = {"api"}

ROUTES: dict[str, Route | Outside] = {
    "accounts:signed-out": Outside.OPEN,
    "accounts:sign-in": Outside.OPEN,
    "accounts:sign-out": Outside.OPEN,
    "accounts:password": Outside.OPEN,
    "accounts:people": Outside.ADMINISTRATOR,
    "accounts:person": Outside.ADMINISTRATOR,
    "overview:home": Outside.OPEN,
    "projects:create": Outside.OPEN,
    "projects:join": Outside.OPEN,
    "overview:project": Route(PROJECT),
    "projects:rename": Route(PROJECT, "renamed the project from “{it}” to “{name}”", write=OWNER),
    "projects:activity": Route(PROJECT),
    "projects:members": Route(PROJECT, write=OWNER),
    "projects:member": Route(PROJECT, write=OWNER),
    "projects:revoke": Route(PROJECT, write=OWNER),
    "projects:leave": Route(PROJECT, "left the project", write=VIEWER),
    "jobs:health": Outside.OPEN,
    "jobs:list": Route(PROJECT),
    "jobs:job": Route(JOB),
    "jobs:cancel": Route(JOB, "cancelled the job “{it}”"),
    "jobs:retry": Route(JOB, "tried the job “{it}” again"),
    "datasets:upload": Outside.OPEN,
    "datasets:preview": Outside.OPEN,
    "datasets:upload-to-project": Route(PROJECT, "uploaded {files} as a new dataset", keys=("project",)),
    "datasets:upload-to-dataset": Route(DATASET, "uploaded {files} to {it}", keys=("dataset",)),
    "overview:dataset": Route(DATASET),
    "datasets:apply": Route(DATASET, "applied {files} to a version of {it}"),
    "datasets:rename": Route(DATASET, "renamed the dataset “{it}” to “{name}”"),
    "datasets:rename-version": Route(VERSION, "renamed version “{it}” of {it.dataset} to “{name}”"),
    "datasets:swap": Route(VERSION, "moved version {it} of {it.dataset} earlier", keys=("pk", "other")),
    "datasets:withdraw": Route(VERSION, "withdrew version {it} of {it.dataset}"),
    "datasets:restore": Route(VERSION, "restored version {it} of {it.dataset}"),
    "datasets:version": Route(VERSION),
    "datasets:resources": Route(VERSION),
    "datasets:resource": Route(VERSION),
    "datasets:export": Route(VERSION),
    "datasets:original": Route(VERSION),
    "changes:of-version": Route(VERSION),
    "changes:choose": Route(DATASET, "compared two versions of {it}"),
    "changes:history": Route(DATASET),
    "changes:changes": Route(COMPARISON),
    "changes:ignore": Route(COMPARISON, "changed which properties are ignored in {it.dataset}"),
    "changes:confirm-loss": Route(COMPARISON, "confirmed the heavy loss in {it.dataset}, {it}"),
    "changes:anonymous": Route(COMPARISON),
    "changes:resource": Route(COMPARISON),
    "changes:evaluation": Route(COMPARISON),
    "changes:matcher": Route(COMPARISON, "ran the matcher again on {it.dataset}, {it}"),
    "changes:export": Route(COMPARISON),
    "deltas:deltas": Route(COMPARISON),
    "deltas:compute": Route(COMPARISON, "computed the deltas of {it.dataset}, {it}"),
    "deltas:archive": Route(COMPARISON),
    "editor:create": Route(PROJECT, "created a link task from a spec", read=EDITOR),
    "links:suggest": Route(PROJECT, "created a link task with a suggested rule", read=EDITOR),
    "editor:task": Route(TASK),
    "editor:run": Route(TASK, "ran {it} again"),
    "editor:rename": Route(TASK, "renamed the link task “{it}” to “{name}”"),
    "links:links": Route(RESULT),
    "links:pair": Route(RESULT),
    "links:score": Route(RESULT, write=VIEWER),
    "links:since": Route(RESULT),
    "links:learn": Route(RESULT, "had a rule learned for {it.task}"),
    "links:questions": Route(RESULT, "had questions found for {it.task}"),
    "links:adopt": Route(PROPOSAL, "adopted the learned rule for {it.result.task}"),
    "links:evaluation": Route(RESULT),
    "links:export": Route(RESULT),
    "links:output": Route(RESULT),
    "editor:rule": Route(TASK, "saved a new revision of the rule of {it}"),
    # A draft is posted to be drawn and tried. Nothing of it is kept.
    "editor:redraw": Route(TASK, write=VIEWER),
    "editor:scores": Route(TASK, write=VIEWER),
    "editor:cost": Route(TASK, write=VIEWER),
    "editor:paths": Route(TASK, write=VIEWER),
    "editor:compare": Route(TASK),
    "editor:trees": Route(RESULT, keys=("old", "new")),
    "editor:restore": Route(REVISION, "restored revision {it.number} of {it.task}"),
    "editor:revision-file": Route(REVISION),
    "review:desk": Route(None),
    "review:card": Route(None),
    "review:next": Route(None, write=REVIEWER),
    "review:release": Route(None, write=REVIEWER),
    "review:decide": Route(None, write=REVIEWER),
    "review:undo-last": Route(None, write=REVIEWER),
    "review:search": Route(None),
    "review:table": Route(None, write=REVIEWER),
    "review:history": Route(None),
    "review:undo": Route(None, write=REVIEWER),
    "review:export": Route(None),
    "review:spot-check": Route(None, "drew a spot check of {it}", write=REVIEWER),
    "review:settings": Route(None, "changed the review settings of {it}"),
    "linksets:upload": Route(PROJECT, "added the linkset {files}", read=EDITOR),
    "linksets:of-result": Route(RESULT, "checked the health of the links of {it.task}"),
    "linksets:health": Route(LINKSET),
    "linksets:links": Route(LINKSET),
    "linksets:revisions": Route(LINKSET),
    "linksets:rename": Route(LINKSET, "renamed the linkset “{it}” to “{name}”"),
    "linksets:export": Route(LINKSET_REVISION),
    "linksets:apply": Route(CHECK, "applied the repairs to {it.revision.linkset}"),
    "linksets:planned-patch": Route(CHECK),
    "replicas:create": Route(DATASET, "made a replica of {it}", read=EDITOR),
    "replicas:merge": Route(REPLICA),
    "replicas:upload-changes": Route(REPLICA, "uploaded the changes {files} for {it}"),
    "replicas:edit": Route(REPLICA, "edited a resource of {it}", read=EDITOR),
    "replicas:history": Route(REPLICA),
    "replicas:policy": Route(REPLICA, "changed the merge policy of {it}"),
    "replicas:policy-file": Route(REPLICA),
    "replicas:parameters": Outside.OPEN,
    "replicas:committed": Route(PREVIEW),
    "replicas:commit": Route(PREVIEW, "committed a merge of {it.replica}"),
    "replicas:export": Route(PREVIEW),
    "live:create": Route(PROJECT, "added the live dataset {name}", read=EDITOR, keys=("project",)),
    "live:source": Route(DATASET, "set the live source of {it}", read=EDITOR, keys=("dataset",)),
    "live:pull": Route(DATASET, "pulled {it} from its live source", keys=("dataset",)),
    "live:remove": Route(DATASET, "removed the live source of {it}", keys=("dataset",)),
    "tokens:list": Outside.OPEN,
    "tokens:revoke": Outside.OPEN,
    "reconciliation:overview": Route(VERSION),
    "reconciliation:publish": Route(VERSION, "published {it.dataset}, {it} for reconciliation", write=OWNER),
    "reconciliation:withdraw": Route(VERSION, "withdrew the service of {it.dataset}, {it}", write=OWNER),
    "reconciliation:service": Outside.OPEN,
    "reconciliation:preview": Outside.OPEN,
    "reconciliation:suggest": Outside.OPEN,
    "backup:import": Outside.OPEN,
    "backup:importing": Route(JOB, read=OWNER, write=OWNER),
    "backup:backup": Route(PROJECT, read=OWNER, write=OWNER),
    "backup:export": Route(PROJECT, read=OWNER, write=OWNER),
    "backup:download": Route(PROJECT, read=OWNER, write=OWNER),
    "backup:delete": Route(PROJECT, read=OWNER, write=OWNER),
    "peers:endpoint": Outside.OPEN,
    "peers:peers": Route(PROJECT),
    "peers:open": Route(PROJECT, read=OWNER, write=OWNER),
    "peers:connect": Route(PROJECT, "connected a linkset to a peer", read=OWNER, write=OWNER),
    "peers:grant": Route(GRANT),
    "peers:revoke": Route(GRANT, "revoked the token of the peer {it}", write=OWNER),
    "peers:accept": Route(GRANT, "took the links of the peer {it} as back-links"),
    "peers:poll": Route(CONNECTION, "asked the peer {it} for changes"),
    "peers:disconnect": Route(CONNECTION, "disconnected {it.linkset} from {it}", read=OWNER, write=OWNER),
}
