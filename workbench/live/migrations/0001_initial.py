import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("datasets", "0001_initial"),
        ("jobs", "0001_initial"),
        ("links", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="LiveSource",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("file", "A file at a URL"), ("endpoint", "A SPARQL endpoint")],
                        default="file",
                        max_length=10,
                    ),
                ),
                ("url", models.TextField()),
                ("graph", models.TextField(blank=True)),
                (
                    "every",
                    models.PositiveIntegerField(
                        choices=[
                            (0, "Only when asked"),
                            (60, "Every hour"),
                            (1440, "Every day"),
                            (10080, "Every week"),
                        ],
                        default=0,
                    ),
                ),
                ("page_size", models.PositiveIntegerField(default=1000)),
                ("pause", models.PositiveIntegerField(default=0)),
                ("retries", models.PositiveIntegerField(default=3)),
                ("retry_pause", models.PositiveIntegerField(default=1000)),
                ("login", models.TextField(blank=True)),
                ("password", models.TextField(blank=True)),
                ("keys", models.TextField(blank=True)),
                ("source_id", models.TextField(blank=True)),
                ("patterns", models.JSONField(default=list)),
                ("started", models.DateTimeField(null=True)),
                (
                    "dataset",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="live",
                        to="datasets.dataset",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "task",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="live_sources",
                        to="links.linktask",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="datasets.version",
                    ),
                ),
            ],
        ),
    ]
