"""Signed-in members of a project."""

from django.test import Client

from workbench.accounts.links import reviewer


def member(name, project=None, role=None):
    client = Client()
    client.user = reviewer(name)
    if project:
        project.memberships.update_or_create(user=client.user, defaults={"role": role})
    client.force_login(client.user)
    return client
