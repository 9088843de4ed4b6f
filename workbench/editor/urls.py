from django.urls import path

from workbench.editor import live, revisions, views

app_name = "editor"
urlpatterns = [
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
