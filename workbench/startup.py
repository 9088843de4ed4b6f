"""Bringing Django up for a command."""

import os


def start_django(*, migrate: bool = False) -> None:
    import django
    from django.core.management import call_command

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "workbench.settings")
    django.setup()
    if migrate:
        call_command("migrate", verbosity=0, interactive=False)
