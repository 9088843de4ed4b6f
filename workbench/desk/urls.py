from django.urls import path

from workbench.desk import judging, views

app_name = "review"
QUEUE = "review/<slug:kind>/<int:pk>/"
urlpatterns = [
    path(QUEUE, judging.desk, name="desk"),
    path(QUEUE + "card/", judging.card, name="card"),
    path(QUEUE + "next/", judging.following, name="next"),
    path(QUEUE + "release/", judging.release, name="release"),
    path(QUEUE + "decide/", judging.decide, name="decide"),
    path(QUEUE + "undo/", judging.undo_last, name="undo-last"),
    path(QUEUE + "search/", judging.counterparts, name="search"),
    path(QUEUE + "table/", views.table, name="table"),
    path(QUEUE + "history/", views.history, name="history"),
    path(QUEUE + "history/<int:action>/undo/", views.undo, name="undo"),
    path(QUEUE + "download/<name>", views.export, name="export"),
    path(QUEUE + "spot-check/", views.spot_check, name="spot-check"),
    path(QUEUE + "settings/", views.configure, name="settings"),
]
