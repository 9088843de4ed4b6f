from django.urls import path

from workbench.projects import members, views

app_name = "projects"
urlpatterns = [
    path("projects/new/", views.create, name="create"),
    path("projects/<int:pk>/rename/", views.rename_project, name="rename"),
    path("projects/<int:pk>/activity/", views.log, name="activity"),
    path("projects/<int:pk>/members/", members.members, name="members"),
    path("projects/<int:pk>/members/<int:user>/", members.member, name="member"),
    path("projects/<int:pk>/leave/", members.leave, name="leave"),
    path("projects/<int:pk>/invitations/<int:invitation>/revoke/", members.revoke, name="revoke"),
    path("join/<token>/", members.join, name="join"),
]
