from typing import Any
from urllib.parse import urlsplit

from django import forms

from triples.errors import InputError
from workbench.datasets.models import Dataset
from workbench.linksets.models import Linkset
from workbench.peers.messages import GetChanges, is_token
from workbench.peers.models import Connection, Outbox
from workbench.peers.outbox import get_changes
from workbench.projects.models import Project


class AddressField(forms.CharField):
    def clean(self, value: Any) -> str:
        url: str = super().clean(value)
        try:
            parts = urlsplit(url)
        except ValueError:
            raise forms.ValidationError("This is not a web address.") from None
        if url and (parts.scheme not in ("http", "https") or not parts.hostname or len(url.split()) > 1):
            raise forms.ValidationError("Give the whole address, starting with http:// or https://")
        if "@" in parts.netloc:
            raise forms.ValidationError("Leave the name and password out of the address.")
        return parts._replace(query="" if parts.query.lower() == "wsdl" else parts.query).geturl()


class OpenForm(forms.Form):
    dataset = forms.ModelChoiceField(Dataset.objects.none(), empty_label=None)
    name = forms.CharField(
        label="Who it is for", max_length=200, help_text="Give each of their linksets a token of its own."
    )

    def __init__(self, project: Project, data: Any) -> None:
        super().__init__(data, label_suffix="")
        self.choices = project.datasets.filter(versions__withdrawn=False).distinct()
        self.fields["dataset"].queryset = self.choices  # type: ignore[attr-defined]


class ConnectForm(forms.Form):
    """Valid only once the peer has answered."""

    linkset = forms.ModelChoiceField(
        Linkset.objects.none(),
        empty_label=None,
        help_text="Its target dataset is your copy of the peer's. Their changes become new versions of it.",
    )
    url = AddressField(label="The peer's address", help_text="It comes with the token, and ends in /wod-lmp/")
    token = forms.CharField(widget=forms.PasswordInput(attrs={"autocomplete": "off"}))
    poll_minutes = forms.TypedChoiceField(
        label="Ask for changes",
        choices=[(5, "Every 5 minutes"), (60, "Every hour"), (1440, "Every day"), (0, "Only when I say so")],
        coerce=int,
        initial=60,
    )
    endpoint = AddressField(
        label="Be notified at",
        required=False,
        help_text="This Moorline, as the peer reaches it. Leave it empty if the peer cannot.",
    )

    def __init__(self, project: Project, data: Any, endpoint: str) -> None:
        super().__init__(data, label_suffix="", initial={"endpoint": endpoint})
        self.choices = project.linksets.filter(connection=None, target_dataset__isnull=False)
        self.fields["linkset"].queryset = self.choices  # type: ignore[attr-defined]

    def clean_token(self) -> str:
        token: str = self.cleaned_data["token"]
        if not is_token(token):
            raise forms.ValidationError("This is not a token. Paste it just as you got it.")
        if Connection.objects.filter(outbox__token=token).exists():
            raise forms.ValidationError("Another linkset uses this token. Ask the peer for a second one.")
        return token

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            try:
                get_changes(
                    Outbox(url=self.cleaned_data["url"], token=self.cleaned_data["token"]),
                    GetChanges(limit=1),
                )
            except InputError as error:
                raise forms.ValidationError(str(error)) from None
        return self.cleaned_data
