from django.urls import path, re_path

from workbench.reconciliation import service, views

app_name = "reconciliation"
urlpatterns = [
    path("versions/<int:pk>/service/", views.overview, name="overview"),
    path("versions/<int:pk>/service/publish/", views.publish, name="publish"),
    path("versions/<int:pk>/service/withdraw/", views.withdraw, name="withdraw"),
    path("reconcile/<slug:key>", service.service, name="service"),
    path("reconcile/<slug:key>/preview", service.preview, name="preview"),
    re_path(
        r"^reconcile/(?P<key>[-\w]+)/suggest/(?P<kind>entity|type|property)$", service.suggest, name="suggest"
    ),
]
