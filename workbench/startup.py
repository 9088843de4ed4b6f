"""Bringing Django up for a command."""

import os
import tempfile


def start_django(*, migrate: bool = False) -> None:
    import django
    from django.conf import settings

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "workbench.settings")
    django.setup()
    # The system's own folder may be small or held in memory, and nobody sweeps it after a killed job.
    tempfile.tempdir = str(settings.HOME / "tmp")
    if migrate:
        prepare_database()


def prepare_database() -> None:
    """Migrate the database, unless it is another home folder's."""
    from django.core.management import call_command
    from django.db import OperationalError, connection
    from django.db.migrations.executor import MigrationExecutor

    from triples.errors import InputError
    from workbench.backup import binding
    from workbench.disk import locked

    with locked("migrations", wait=True):
        try:
            binding.check()
        except OperationalError as error:
            raise InputError(f"the database cannot be reached. Check DATABASE_URL. {error}") from error
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)
        binding.bind()
