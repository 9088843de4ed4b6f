from django.urls import path

from workbench.links import evaluating, learning, since, suggesting, tasks, views

app_name = "links"
urlpatterns = [
    path("projects/<int:pk>/tasks/new/", tasks.create, name="create"),
    path("projects/<int:pk>/tasks/suggest/", suggesting.suggest, name="suggest"),
    path("tasks/<int:pk>/", tasks.task, name="task"),
    path("tasks/<int:pk>/run/", tasks.run_again, name="run"),
    path("tasks/<int:pk>/rename/", tasks.rename_task, name="rename"),
    path("links/<int:pk>/", views.links, name="links"),
    path("links/<int:pk>/pair/", views.pair, name="pair"),
    path("links/<int:pk>/score/", views.score, name="score"),
    path("links/<int:pk>/since/", since.since, name="since"),
    path("links/<int:pk>/learn/", learning.learn, name="learn"),
    path("links/<int:pk>/questions/", learning.ask, name="questions"),
    path("proposals/<int:pk>/adopt/", learning.adopt, name="adopt"),
    path("links/<int:pk>/evaluation/", evaluating.evaluation, name="evaluation"),
    path("links/<int:pk>/download/<name>", views.export, name="export"),
    path("links/<int:pk>/outputs/<name>", views.output, name="output"),
]
