from django.urls import path

from workbench.datasets import browsing, patching, preview, views

app_name = "datasets"
urlpatterns = [
    path("upload/", views.upload, name="upload"),
    path("upload/preview/", preview.preview, name="preview"),
    path("projects/<int:project>/upload/", views.upload, name="upload-to-project"),
    path("datasets/<int:dataset>/upload/", views.upload, name="upload-to-dataset"),
    path("datasets/<int:pk>/apply/", patching.upload_changes, name="apply"),
    path("datasets/<int:pk>/rename/", views.rename_dataset, name="rename"),
    path("versions/<int:pk>/rename/", views.rename_version, name="rename-version"),
    path("versions/<int:pk>/before/<int:other>/", views.swap, name="swap"),
    path("versions/<int:pk>/withdraw/", views.withdraw, {"withdrawn": True}, name="withdraw"),
    path("versions/<int:pk>/restore/", views.withdraw, {"withdrawn": False}, name="restore"),
    path("versions/<int:pk>/", browsing.report, name="version"),
    path("versions/<int:pk>/resources/", browsing.resources, name="resources"),
    path("versions/<int:pk>/resource/", browsing.resource, name="resource"),
    path("versions/<int:pk>/export/", browsing.export, name="export"),
    path("versions/<int:pk>/files/<path:name>", browsing.original, name="original"),
]
