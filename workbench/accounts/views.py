from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from workbench.accounts.links import redeem


@login_not_required
@require_GET
def sign_in(request: HttpRequest, token: str) -> HttpResponse:
    if user := redeem(token):
        auth.login(request, user)
    if request.user.is_authenticated:
        return redirect("projects:home")
    return render(request, "accounts/signed_out.html", {"spent": True}, status=403)


@login_not_required
def signed_out(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("projects:home")
    return render(request, "accounts/signed_out.html")


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("accounts:signed-out")
