"""Fills the pages' templates, with every value escaped."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape


def render(package: str, **values: Any) -> str:
    """Fill a package's page.html."""
    environment = Environment(
        loader=PackageLoader(package, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(keys=_with_keys)
    return environment.get_template("page.html").render(**values)


def _with_keys(text: str) -> Markup:
    """Set what is in backticks as code. It is for our own sentences, which hold none of the user's text."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
