from django.urls import include, path

urlpatterns = [
    path("", include("workbench.overview.urls")),
    path("", include("workbench.projects.urls")),
    path("", include("workbench.accounts.urls")),
    path("", include("workbench.jobs.urls")),
    path("", include("workbench.datasets.urls")),
    path("", include("workbench.changes.urls")),
    path("", include("workbench.deltas.urls")),
    path("", include("workbench.links.urls")),
    path("", include("workbench.editor.urls")),
    path("", include("workbench.desk.urls")),
    path("", include("workbench.linksets.urls")),
    path("", include("workbench.replicas.urls")),
    path("", include("workbench.live.urls")),
    path("", include("workbench.peers.urls")),
    path("", include("workbench.backup.urls")),
    path("", include("workbench.api.urls")),
    path("", include("workbench.reconciliation.urls")),
]
