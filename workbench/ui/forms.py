from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    """Django's own template takes a field's help for HTML, and ours can quote a user's spec."""

    field_template_name = "ui/field.html"
