from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from workbench.accounts import links
from workbench.backup.binding import prepare_database
from workbench.backup.deleting import delete_project
from workbench.backup.importing import new_project, read_archive


class Command(BaseCommand):
    help = "Make a new project of an archive."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("archive", type=Path)
        parser.add_argument("--owner", metavar="NAME", help="an account; the default is the administrator's")

    def handle(self, *unused: Any, archive: Path, owner: str | None, **options: Any) -> None:
        prepare_database()
        user = links.account(owner) if owner else links.owner()
        project = new_project(archive, user)
        try:
            read_archive(project, archive, user, lambda stage, done: None)
        except BaseException:
            delete_project(project)
            raise
        self.stdout.write(f"Imported {project} as project {project.pk}")
