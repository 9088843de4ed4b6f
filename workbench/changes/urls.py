from django.urls import path

from workbench.changes import anonymous, evaluating, history, listing, views

app_name = "changes"
urlpatterns = [
    path("versions/<int:pk>/changes/", views.of_version, name="of-version"),
    path("datasets/<int:pk>/compare/", views.choose, name="choose"),
    path("datasets/<int:pk>/history/", history.history, name="history"),
    path("comparisons/<int:pk>/", listing.changes, name="changes"),
    path("comparisons/<int:pk>/ignore/", listing.ignore, name="ignore"),
    path("comparisons/<int:pk>/confirm/", views.confirm_loss, name="confirm-loss"),
    path("comparisons/<int:pk>/anonymous/", anonymous.statements, name="anonymous"),
    path("comparisons/<int:pk>/resource/", views.resource, name="resource"),
    path("comparisons/<int:pk>/evaluation/", evaluating.evaluation, name="evaluation"),
    path("comparisons/<int:pk>/matcher/", views.matcher, name="matcher"),
    path("comparisons/<int:pk>/download/<name>", views.export, name="export"),
]
