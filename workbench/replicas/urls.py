from django.urls import path

from workbench.replicas import editing, policy_views, views

app_name = "replicas"
urlpatterns = [
    path("datasets/<int:pk>/replicas/new/", views.create, name="create"),
    path("replicas/<int:pk>/", views.merge, name="merge"),
    path("replicas/<int:pk>/changes/", views.upload_changes, name="upload-changes"),
    path("replicas/<int:pk>/edit/", editing.edit, name="edit"),
    path("replicas/<int:pk>/history/", views.history, name="history"),
    path("replicas/<int:pk>/policy/", policy_views.policy, name="policy"),
    path("replicas/<int:pk>/policy.toml", policy_views.export, name="policy-file"),
    path("replicas/parameters/<slug:row>/", policy_views.parameters, name="parameters"),
    path("merges/<int:pk>/", views.committed, name="committed"),
    path("merges/<int:pk>/commit/", views.commit, name="commit"),
    path("merges/<int:pk>/download/<slug:table>/<name>", views.export, name="export"),
]
