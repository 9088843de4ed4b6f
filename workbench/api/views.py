"""Making and revoking one's own tokens."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from workbench.api.tokens import new_token
from workbench.ui.requests import user_of


class TokenForm(forms.Form):
    name = forms.CharField(label="What a new token is for", max_length=200)


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user, form, secret = user_of(request), TokenForm(request.POST or None, label_suffix=""), ""
    if form.is_valid():
        secret, form = new_token(user, form.cleaned_data["name"]), TokenForm(label_suffix="")
    return render(
        request, "api/tokens.html", {"form": form, "secret": secret, "tokens": user.api_tokens.all()}
    )


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(user_of(request).api_tokens, pk=pk)
    token.delete()
    messages.success(request, f"The token {token} is revoked.")
    return redirect("tokens:list")
