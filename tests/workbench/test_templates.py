import re

from django.conf import settings
from django.template.loader import get_template

from workbench.ui.tags import icon

TEMPLATES = settings.ASSETS / "templates"


def test_every_template_compiles_and_names_icons_that_exist():
    icons = set()
    for path in TEMPLATES.rglob("*.html"):
        source = get_template(str(path.relative_to(TEMPLATES))).template.source
        icons.update(re.findall(r'{% icon "([^"]+)"', source))
    assert icons
    assert all(icon(name).startswith("<svg") for name in icons)
