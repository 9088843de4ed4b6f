"""A home folder and a database belong together. With another database, every file would look like litter."""

import uuid
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from triples.errors import InputError
from triples.files.opening import write_text
from workbench.backup.models import Installation
from workbench.disk import locked
from workbench.projects.models import Project

FILE = "installation"
PENDING = "installation.pending"  # so that a first start that is cut short can be finished


def is_bound() -> bool:
    ours = _in_home(FILE)
    return ours is not None and ours == _in_database()


def check() -> None:
    """Raise `InputError` unless the two belong together, or both are new. Nothing is written."""
    ours, theirs = _in_home(FILE), _in_database()
    if theirs and theirs == (ours or _in_home(PENDING)):
        return
    if theirs:
        cause = "belongs to another database than" if ours else "is not the home folder of"
        advice = "Set MOORLINE_HOME and DATABASE_URL to a pair that were used together, or restore both"
        raise InputError(f"{cause} {_database()}. Nothing was changed. {advice}.", str(settings.HOME))
    has_files = any(Path(settings.HOME, "projects").glob("*"))
    if ours or (has_files and not (_has_table(Project) and Project.objects.exists())):
        raise InputError(
            f"was used with another database: {_database()} knows nothing of it. Nothing was changed. "
            "Set DATABASE_URL as it was before, or restore the database. To start afresh or to move to "
            "another database, give MOORLINE_HOME a new folder, and export and import the projects.",
            str(settings.HOME),
        )


def bind() -> None:
    """Tie a new pair together. The caller has checked them, and holds the lock on migrations."""
    if _in_home(FILE) is None:
        pending = Path(settings.HOME, PENDING)
        if _in_database() is None:
            write_text(pending, key := uuid.uuid4().hex)
            Installation.objects.create(pk=1, key=key)
        pending.replace(pending.with_name(FILE))


def _in_home(name: str) -> str | None:
    path = Path(settings.HOME, name)
    return path.read_text().strip() if path.exists() else None


def _in_database() -> str | None:
    return Installation.objects.values_list("key", flat=True).first() if _has_table(Installation) else None


def _has_table(model: type[Model]) -> bool:
    name = connection.settings_dict["NAME"]
    if isinstance(name, Path) and not name.exists():  # connecting would create it
        return False
    return model._meta.db_table in connection.introspection.table_names()


def _database() -> str:
    return f"the {connection.display_name} database “{connection.settings_dict['NAME']}”"


def prepare_database() -> None:
    """Migrate the database, unless it is another home folder's."""
    with locked("migrations", wait=True):
        try:
            check()
        except OperationalError as error:
            raise InputError(f"the database cannot be reached. Check DATABASE_URL. {error}") from error
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)
        bind()
