"""A project of invented data, loaded through the same jobs as a user's."""

from pathlib import Path

from django.core.files.base import ContentFile

from workbench.datasets.importing import start_import
from workbench.datasets.models import Dataset
from workbench.projects.models import Project

DATA = Path(__file__).parent / "data"


def create_demo() -> None:
    project, created = Project.objects.get_or_create(demo=True, defaults={"name": "Demo: a northern coast"})
    if not created:
        return
    gazetteer = Dataset.objects.create(project=project, name="Coastal gazetteer")
    releases = sorted(DATA.glob("gazetteer-*.ttl"))
    start_import(gazetteer, [(path.stem.removeprefix("gazetteer-"), [_file(path)]) for path in releases])


def _file(path: Path) -> "ContentFile[bytes]":
    return ContentFile(path.read_bytes(), name=path.name)
