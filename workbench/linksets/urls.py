from django.urls import path

from workbench.linksets import views

app_name = "linksets"
urlpatterns = [
    path("projects/<int:pk>/linksets/new/", views.upload, name="upload"),
    path("links/<int:pk>/keep/", views.of_result, name="of-result"),
    path("linksets/<int:pk>/", views.health, name="health"),
    path("linksets/<int:pk>/links/", views.links, name="links"),
    path("linksets/<int:pk>/revisions/", views.revisions, name="revisions"),
    path("linksets/<int:pk>/rename/", views.rename_linkset, name="rename"),
    path("linkset-revisions/<int:pk>/download/<name>", views.export, name="export"),
    path("checks/<int:pk>/apply/", views.apply, name="apply"),
    path("checks/<int:pk>/repair.ru", views.planned_patch, name="planned-patch"),
]
