from django.apps import AppConfig


class ChangesConfig(AppConfig):
    name = "workbench.changes"

    def ready(self) -> None:
        from workbench.changes.comparing import compare_neighbours
        from workbench.datasets.models import versions_changed

        versions_changed.connect(compare_neighbours)
