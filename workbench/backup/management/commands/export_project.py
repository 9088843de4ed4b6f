from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from triples.errors import InputError
from workbench.backup.binding import prepare_database
from workbench.backup.exporting import write_archive
from workbench.projects.models import Project


class Command(BaseCommand):
    help = "Write a project to an archive."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("project", help="its name, or the number in its address")
        parser.add_argument("archive", type=Path, help="the zip file to write")

    def handle(self, *unused: Any, project: str, archive: Path, **options: Any) -> None:
        prepare_database()
        projects = list(Project.objects.order_by("pk"))
        found = [each for each in projects if str(each.pk) == project]
        found = found or [each for each in projects if each.name == project]
        if len(found) != 1:
            listed = "".join(f"\n  {each.pk}  {each}" for each in projects) or " none."
            raise InputError(f"“{project}” does not name one project. There are:{listed}")
        write_archive(found[0], archive, lambda stage, done: None)
        self.stdout.write(f"Wrote {found[0]} to {archive}")
