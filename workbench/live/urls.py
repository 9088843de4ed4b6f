from django.urls import path

from workbench.live import views

app_name = "live"
urlpatterns = [
    path("projects/<int:project>/live/", views.source, name="create"),
    path("datasets/<int:dataset>/live/", views.source, name="source"),
    path("datasets/<int:dataset>/live/pull/", views.pull, name="pull"),
    path("datasets/<int:dataset>/live/remove/", views.remove, name="remove"),
]
