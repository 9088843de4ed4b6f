"""Django's own forms, throttled and with shorter help."""

from typing import Any

from django.contrib.auth import forms
from django.contrib.auth.models import User
from django.http import HttpRequest

from workbench.accounts import throttling

PASSWORD_HELP = "At least 8 characters. Not a common password, not only digits, and unlike your name."


class SignInForm(forms.AuthenticationForm):
    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request, request.POST or None, label_suffix="")
        self.fields["username"].label = "Name"
        self.error_messages = self.error_messages | {"invalid_login": "The name or the password is wrong."}

    def clean(self) -> dict[str, Any]:
        assert self.request
        if self.errors:  # nothing would be checked, and that must not pass for the right password
            return self.cleaned_data
        with throttling.attempt(self.request, self.cleaned_data["username"]):
            return super().clean()


class NewcomerForm(forms.UserCreationForm):  # type: ignore[type-arg]
    def __init__(self, data: Any) -> None:
        super().__init__(data, label_suffix="")
        self.fields["username"].label = "Name"
        self.fields["username"].help_text = "It stands beside your decisions. Letters, digits and @ . + - _"
        _reword(self, "password")


class FirstPasswordForm(forms.SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(user, request.POST or None, label_suffix="")
        _reword(self, "new_password")


class ChangePasswordForm(forms.PasswordChangeForm):
    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(user, request.POST or None, label_suffix="")
        self.request = request
        _reword(self, "new_password")

    def clean_old_password(self) -> str:
        with throttling.attempt(self.request, self.user.get_username()):
            return super().clean_old_password()


def _reword(form: Any, name: str) -> None:
    first, second = form.fields[f"{name}1"], form.fields[f"{name}2"]
    first.help_text, second.help_text, second.label = PASSWORD_HELP, "", "The same again"
