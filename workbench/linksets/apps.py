from django.apps import AppConfig


class LinksetsConfig(AppConfig):
    name = "workbench.linksets"

    def ready(self) -> None:
        from workbench.changes.models import compared
        from workbench.links.models import linked
        from workbench.linksets.carried_decisions import carry_into
        from workbench.linksets.checking import check_all

        compared.connect(check_all)
        linked.connect(carry_into)
