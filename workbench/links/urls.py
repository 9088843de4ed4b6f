from django.urls import path

from workbench.links import evaluating, gains_and_losses, learning, suggesting, views

app_name = "links"
urlpatterns = [
    path("projects/<int:pk>/tasks/suggest/", suggesting.suggest, name="suggest"),
    path("links/<int:pk>/", views.links, name="links"),
    path("links/<int:pk>/pair/", views.pair, name="pair"),
    path("links/<int:pk>/score/", views.score, name="score"),
    path("links/<int:pk>/since/", gains_and_losses.since, name="since"),
    path("links/<int:pk>/learn/", learning.learn, name="learn"),
    path("links/<int:pk>/questions/", learning.ask, name="questions"),
    path("proposals/<int:pk>/adopt/", learning.adopt, name="adopt"),
    path("links/<int:pk>/evaluation/", evaluating.evaluation, name="evaluation"),
    path("links/<int:pk>/download/<name>", views.export, name="export"),
    path("links/<int:pk>/outputs/<name>", views.output, name="output"),
]
