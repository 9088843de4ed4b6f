"""Where the demo shows each of the four jobs."""

from typing import Any

from workbench.changes.models import Comparison
from workbench.jobs.models import State
from workbench.projects.models import Project


def tour_of(project: Project) -> dict[str, Any]:
    """A stop is None until it has been built, and `job` is the build until that is done."""
    job = project.jobs.named("build-demo").exclude(state=State.DONE).first()
    compared = Comparison.objects.filter(new__dataset__project=project).exclude(run="")
    return {
        "job": job,
        "comparison": compared.order_by("pk").first(),
        "task": project.link_tasks.filter(revisions__runs__results__isnull=False).first(),
        "linkset": project.linksets.filter(task=None).first(),
        "replica": None if job else project.replicas.first(),  # it has no conflicts before the last step
    }
