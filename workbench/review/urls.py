from django.urls import path

from workbench.review import desk, views

app_name = "review"
QUEUE = "review/<slug:kind>/<int:pk>/"
urlpatterns = [
    path(QUEUE, desk.desk, name="desk"),
    path(QUEUE + "card/", desk.card, name="card"),
    path(QUEUE + "next/", desk.following, name="next"),
    path(QUEUE + "release/", desk.release, name="release"),
    path(QUEUE + "decide/", desk.decide, name="decide"),
    path(QUEUE + "undo/", desk.undo_last, name="undo-last"),
    path(QUEUE + "search/", desk.counterparts, name="search"),
    path(QUEUE + "table/", views.table, name="table"),
    path(QUEUE + "history/", views.history, name="history"),
    path(QUEUE + "history/<int:action>/undo/", views.undo, name="undo"),
    path(QUEUE + "download/<name>", views.export, name="export"),
    path(QUEUE + "spot-check/", views.spot_check, name="spot-check"),
    path(QUEUE + "settings/", views.configure, name="settings"),
]
