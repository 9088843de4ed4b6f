from django.urls import path

from workbench.accounts import people, views

app_name = "accounts"
urlpatterns = [
    path("sign-in/", views.signed_out, name="signed-out"),
    path("sign-in/<token>/", views.sign_in, name="sign-in"),
    path("sign-out/", views.sign_out, name="sign-out"),
    path("password/", views.password, name="password"),
    path("people/", people.people, name="people"),
    path("people/<int:pk>/", people.person, name="person"),
]
