from typing import Any

from django.db import migrations

from linking.credentials import without_credentials


def take_out_credentials(apps: Any, schema_editor: Any) -> None:
    for revision in apps.get_model("links", "Revision").objects.iterator():
        if (public := without_credentials(revision.xml)) != revision.xml:
            revision.xml = public
            revision.save(update_fields=["xml"])


class Migration(migrations.Migration):
    dependencies = [("live", "0001_initial")]
    operations = [migrations.RunPython(take_out_credentials, migrations.RunPython.noop)]
