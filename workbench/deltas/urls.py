from django.urls import path

from workbench.deltas import views

app_name = "deltas"
urlpatterns = [
    path("comparisons/<int:pk>/deltas/", views.deltas, name="deltas"),
    path("comparisons/<int:pk>/deltas/compute/", views.compute, name="compute"),
    path("comparisons/<int:pk>/deltas/<slug:kind>.zip", views.archive, name="archive"),
]
