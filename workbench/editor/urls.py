from django.urls import path

from workbench.editor import live, revisions, task_views, views

app_name = "editor"
urlpatterns = [
    path("projects/<int:pk>/tasks/new/", task_views.create, name="create"),
    path("tasks/<int:pk>/", task_views.task, name="task"),
    path("tasks/<int:pk>/run/", task_views.run_again, name="run"),
    path("tasks/<int:pk>/rename/", task_views.rename_task, name="rename"),
    path("tasks/<int:pk>/spec/", views.rule, name="rule"),
    path("tasks/<int:pk>/spec/redraw/", views.redraw, name="redraw"),
    path("tasks/<int:pk>/spec/scores/", live.scores, name="scores"),
    path("tasks/<int:pk>/spec/cost/", live.cost, name="cost"),
    path("tasks/<int:pk>/spec/paths/<side>/", live.paths, name="paths"),
    path("tasks/<int:pk>/spec/compare/", revisions.compare, name="compare"),
    path("links/<int:old>/against/<int:new>/", revisions.trees, name="trees"),
    path("revisions/<int:pk>/restore/", views.restore, name="restore"),
    path("revisions/<int:pk>/download/", revisions.revision_file, name="revision-file"),
]
