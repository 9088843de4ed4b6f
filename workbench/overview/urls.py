from django.urls import path

from workbench.overview import datasets, projects

app_name = "overview"
urlpatterns = [
    path("", projects.home, name="home"),
    path("projects/<int:pk>/", projects.project, name="project"),
    path("datasets/<int:pk>/", datasets.dataset, name="dataset"),
]
