"""Signing in and out, and one's own password."""

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from workbench.accounts import throttling
from workbench.accounts.forms import ChangePasswordForm, FirstPasswordForm, SignInForm
from workbench.accounts.links import anyone_has_a_password, redeem
from workbench.ui.requests import user_of

# A one-time link comes from a terminal, so the page that was wanted waits for it in a cookie.
WANTED = f"{settings.INSTALLATION}-wanted"
WANTED_SECONDS = 600


@login_not_required
@require_GET
def sign_in(request: HttpRequest, token: str) -> HttpResponse:
    if user := redeem(token):
        auth.login(request, user)
    if request.user.is_authenticated:
        return _onward(request.GET.get("next") or request.COOKIES.get(WANTED, ""))
    return _ask(request, SignInForm(request), spent=True)


@login_not_required
@never_cache
def signed_out(request: HttpRequest) -> HttpResponse:
    form, wanted = SignInForm(request), request.GET.get("next", "")
    if form.is_valid():
        auth.login(request, form.get_user())
    if request.user.is_authenticated:
        return _onward(wanted)
    response = _ask(request, form)
    if _is_ours(wanted):
        response.set_cookie(WANTED, wanted, WANTED_SECONDS, httponly=True, samesite="Lax")
    return response


def _ask(request: HttpRequest, form: SignInForm, spent: bool = False) -> HttpResponse:
    context = {"form": form, "spent": spent, "passwords": form.is_bound or anyone_has_a_password()}
    status = 403 if spent else 429 if form.has_error("__all__", "throttled") else 200
    return render(request, "accounts/signed_out.html", context, status=status)


def _is_ours(path: str) -> bool:
    plain = path.isascii() and path.isprintable()
    return plain and path.startswith("/") and url_has_allowed_host_and_scheme(path, None)


def _onward(wanted: str) -> HttpResponse:
    response = HttpResponseRedirect(wanted if _is_ours(wanted) else reverse("overview:home"))
    response.delete_cookie(WANTED)
    return response


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("accounts:signed-out")


def password(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    changing = user.has_usable_password()
    form = ChangePasswordForm(request, user) if changing else FirstPasswordForm(request, user)
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form, "changing": changing})
    auth.update_session_auth_hash(request, form.save())
    throttling.forgive(user.username)
    messages.success(request, "Your password is saved. Other browsers have been signed out.")
    return redirect("overview:home")
