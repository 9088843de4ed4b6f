from django.urls import path

from workbench.projects import views

app_name = "projects"
urlpatterns = [
    path("", views.home, name="home"),
    path("projects/new/", views.create, name="create"),
    path("projects/<int:pk>/", views.project, name="project"),
    path("projects/<int:pk>/rename/", views.rename_project, name="rename"),
]
