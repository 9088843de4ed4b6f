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
        from workbench.backup.binding import prepare_database  # it needs models, so Django must be up

        prepare_database()
