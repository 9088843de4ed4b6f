from django.urls import path

from workbench.peers import endpoint, views

app_name = "peers"
urlpatterns = [
    path("wod-lmp/", endpoint.endpoint, name="endpoint"),
    path("projects/<int:pk>/peers/", views.peers, name="peers"),
    path("projects/<int:pk>/peers/open/", views.open_dataset, name="open"),
    path("projects/<int:pk>/peers/connect/", views.connect, name="connect"),
    path("grants/<int:pk>/", views.grant, name="grant"),
    path("grants/<int:pk>/revoke/", views.revoke, name="revoke"),
    path("grants/<int:pk>/accept/", views.accept, name="accept"),
    path("connections/<int:pk>/poll/", views.poll, name="poll"),
    path("connections/<int:pk>/disconnect/", views.disconnect, name="disconnect"),
]
