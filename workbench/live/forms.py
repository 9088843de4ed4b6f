"""The settings of a live source. Credentials go in, and are never drawn again."""

from typing import Any

from django import forms

from linking.credentials import keys_in, public_address
from triples.errors import InputError
from triples.remote.outbound import parse_url
from workbench.live.models import Every, Kind, LiveSource
from workbench.ui.forms import login_field, password_field

PUBLIC = ("kind", "url", "graph", "every", "page_size", "pause", "retries")


class Address(forms.URLInput):
    def format_value(self, value: Any) -> str:
        return public_address(value or "").rstrip("?&")


class SourceForm(forms.Form):
    name = forms.CharField(label="Name of the dataset", max_length=200)
    kind = forms.ChoiceField(label="Source", choices=Kind.choices)
    url = forms.CharField(label="Address", widget=Address({"placeholder": "https://"}))
    graph = forms.CharField(required=False, help_text="Optional: the IRI of the one named graph to take.")
    every = forms.TypedChoiceField(label="Pull", choices=Every.choices, coerce=int)
    login = login_field()
    password = password_field()
    forget = forms.BooleanField(label="Forget the saved credentials", required=False)
    page_size = forms.IntegerField(label="Rows a query", min_value=1, max_value=1_000_000)
    pause = forms.IntegerField(label="Pause between queries (ms)", min_value=0, max_value=600_000)
    retries = forms.IntegerField(label="Retries of a query", min_value=0, max_value=100)

    def __init__(self, source: LiveSource, data: Any = None) -> None:
        super().__init__(data, initial={name: getattr(source, name) for name in PUBLIC}, label_suffix="")
        self.source = source
        if source.dataset_id:
            del self.fields["name"]

    def clean_url(self) -> str:
        try:
            parse_url(self.cleaned_data["url"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return str(self.cleaned_data["url"])

    def filled(self) -> LiveSource:
        """The source with these settings, not yet saved."""
        source, fields = self.source, self.cleaned_data
        new, old = parse_url(fields["url"]), parse_url(source.url or fields["url"])
        # Otherwise anyone who may change the address could have the credentials sent to it.
        if fields["forget"] or (new.scheme, new.netloc) != (old.scheme, old.netloc):
            source.login = source.password = source.keys = ""
        for name in PUBLIC:
            setattr(source, name, fields[name])
        source.url = public_address(fields["url"]).rstrip("?&")
        source.login = fields["login"] or new.username or source.login
        source.password = fields["password"] or new.password or source.password
        source.keys = keys_in(fields["url"]) or source.keys
        return source
