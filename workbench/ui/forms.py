from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    """Django's own template takes a field's help for HTML, and ours can quote a user's spec."""

    field_template_name = "ui/field.html"


class Unshown(forms.TextInput):
    def format_value(self, value: Any) -> None:
        return None


def login_field(label: str = "Login") -> forms.CharField:
    return forms.CharField(label=label, required=False, widget=Unshown({"autocomplete": "off"}))


def password_field(label: str = "Password") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, required=False, strip=False, widget=widget)
