import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("review", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=32, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "coverage",
                    models.CharField(
                        choices=[
                            ("complete", "Complete: any other link is wrong"),
                            ("sources", "Partial: only for the sources that it lists"),
                            ("targets", "Partial: only for the targets that it lists"),
                            ("pairs", "Partial: only for the pairs that it lists"),
                        ],
                        default="complete",
                        max_length=10,
                    ),
                ),
                (
                    "ledger",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="references",
                        to="review.ledger",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
    ]
