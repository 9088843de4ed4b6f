"""Every route: how it leads to a project, and which role it needs.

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
class QueueKind:
    subject: Subject
    opened_by: str  # the path of the function that takes the subject's primary key and gives its `Queue`


@dataclass(frozen=True)
class Route:
    subject: Subject | None  # None for a review queue, whose `kind` is one of QUEUES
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
# Every kind of review queue, by its name in URLs. The API serves the first kind of each subject.
QUEUES = {
    "moves": QueueKind(COMPARISON, "workbench.changes.reviewing.queue"),
    "links": QueueKind(RESULT, "workbench.links.reviewing.queue"),
    "questions": QueueKind(RESULT, "workbench.links.reviewing.questions"),
    "repairs": QueueKind(LINKSET, "workbench.linksets.reviewing.queue"),
    "conflicts": QueueKind(REPLICA, "workbench.replicas.reviewing.queue"),
}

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
    "projects:rename": Route(PROJECT, write=OWNER),
    "projects:activity": Route(PROJECT),
    "projects:members": Route(PROJECT, write=OWNER),
    "projects:member": Route(PROJECT, write=OWNER),
    "projects:revoke": Route(PROJECT, write=OWNER),
    "projects:leave": Route(PROJECT, write=VIEWER),
    "jobs:health": Outside.OPEN,
    "jobs:list": Route(PROJECT),
    "jobs:job": Route(JOB),
    "jobs:cancel": Route(JOB),
    "jobs:retry": Route(JOB),
    "datasets:upload": Outside.OPEN,
    "datasets:preview": Outside.OPEN,
    "datasets:upload-to-project": Route(PROJECT, keys=("project",)),
    "datasets:upload-to-dataset": Route(DATASET, keys=("dataset",)),
    "overview:dataset": Route(DATASET),
    "datasets:apply": Route(DATASET),
    "datasets:rename": Route(DATASET),
    "datasets:rename-version": Route(VERSION),
    "datasets:swap": Route(VERSION, keys=("pk", "other")),
    "datasets:withdraw": Route(VERSION),
    "datasets:restore": Route(VERSION),
    "datasets:version": Route(VERSION),
    "datasets:resources": Route(VERSION),
    "datasets:resource": Route(VERSION),
    "datasets:export": Route(VERSION),
    "datasets:original": Route(VERSION),
    "changes:of-version": Route(VERSION),
    "changes:choose": Route(DATASET),
    "changes:history": Route(DATASET),
    "changes:changes": Route(COMPARISON),
    "changes:ignore": Route(COMPARISON),
    "changes:confirm-loss": Route(COMPARISON),
    "changes:anonymous": Route(COMPARISON),
    "changes:resource": Route(COMPARISON),
    "changes:evaluation": Route(COMPARISON),
    "changes:matcher": Route(COMPARISON),
    "changes:export": Route(COMPARISON),
    "deltas:deltas": Route(COMPARISON),
    "deltas:compute": Route(COMPARISON),
    "deltas:archive": Route(COMPARISON),
    "editor:create": Route(PROJECT, read=EDITOR),
    "links:suggest": Route(PROJECT, read=EDITOR),
    "editor:task": Route(TASK),
    "editor:run": Route(TASK),
    "editor:rename": Route(TASK),
    "links:links": Route(RESULT),
    "links:pair": Route(RESULT),
    "links:score": Route(RESULT, write=VIEWER),
    "links:since": Route(RESULT),
    "links:learn": Route(RESULT),
    "links:questions": Route(RESULT),
    "links:adopt": Route(PROPOSAL),
    "links:evaluation": Route(RESULT),
    "links:export": Route(RESULT),
    "links:output": Route(RESULT),
    "editor:rule": Route(TASK),
    # A draft is posted to be drawn and tried. Nothing of it is kept.
    "editor:redraw": Route(TASK, write=VIEWER),
    "editor:scores": Route(TASK, write=VIEWER),
    "editor:cost": Route(TASK, write=VIEWER),
    "editor:paths": Route(TASK, write=VIEWER),
    "editor:compare": Route(TASK),
    "editor:trees": Route(RESULT, keys=("old", "new")),
    "editor:restore": Route(REVISION),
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
    "review:spot-check": Route(None, write=REVIEWER),
    "review:settings": Route(None),
    "linksets:upload": Route(PROJECT, read=EDITOR),
    "linksets:of-result": Route(RESULT),
    "linksets:health": Route(LINKSET),
    "linksets:links": Route(LINKSET),
    "linksets:revisions": Route(LINKSET),
    "linksets:rename": Route(LINKSET),
    "linksets:export": Route(LINKSET_REVISION),
    "linksets:apply": Route(CHECK),
    "linksets:planned-patch": Route(CHECK),
    "replicas:create": Route(DATASET, read=EDITOR),
    "replicas:merge": Route(REPLICA),
    "replicas:upload-changes": Route(REPLICA),
    "replicas:edit": Route(REPLICA, read=EDITOR),
    "replicas:history": Route(REPLICA),
    "replicas:policy": Route(REPLICA),
    "replicas:policy-file": Route(REPLICA),
    "replicas:parameters": Outside.OPEN,
    "replicas:committed": Route(PREVIEW),
    "replicas:commit": Route(PREVIEW),
    "replicas:export": Route(PREVIEW),
    "live:create": Route(PROJECT, read=EDITOR, keys=("project",)),
    "live:source": Route(DATASET, read=EDITOR, keys=("dataset",)),
    "live:pull": Route(DATASET, keys=("dataset",)),
    "live:remove": Route(DATASET, keys=("dataset",)),
    "tokens:list": Outside.OPEN,
    "tokens:revoke": Outside.OPEN,
    "reconciliation:overview": Route(VERSION),
    "reconciliation:publish": Route(VERSION, write=OWNER),
    "reconciliation:withdraw": Route(VERSION, write=OWNER),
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
    "peers:connect": Route(PROJECT, read=OWNER, write=OWNER),
    "peers:grant": Route(GRANT),
    "peers:revoke": Route(GRANT, write=OWNER),
    "peers:accept": Route(GRANT),
    "peers:poll": Route(CONNECTION),
    "peers:disconnect": Route(CONNECTION, read=OWNER, write=OWNER),
}
