from django.urls import path

from workbench.backup import views

app_name = "backup"
urlpatterns = [
    path("projects/import/", views.upload, name="import"),
    path("imports/<int:pk>/", views.importing, name="importing"),
    path("projects/<int:pk>/backup/", views.backup, name="backup"),
    path("projects/<int:pk>/export/", views.export, name="export"),
    path("projects/<int:pk>/archive.zip", views.download, name="download"),
    path("projects/<int:pk>/delete/", views.delete, name="delete"),
]
