"""The Jinja templates of web pages, which need no server and no network."""

import json
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cutreview.schemas.profile.styles import Look


def _css(look: Look) -> Markup:
    """Return a look as CSS declarations."""
    rules = {
        f"color:#{look.colour}": look.colour,
        f"background:#{look.fill}": look.fill,
        "font-weight:700": look.bold,
        "font-style:italic": look.italic,
        "text-decoration:line-through": look.strikethrough,
    }
    return Markup(";".join(rule for rule, applies in rules.items() if applies))


def _script_data(value: Any) -> Markup:
    """Return a value as JSON that is safe inside a `<script>`: no text in it can close the element."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("cutreview.tasks.render", "web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(css=_css, script_data=_script_data, count="{:,}".format)
    return environment


def page(template: str, **values: Any) -> str:
    """Fill in one of this folder's templates, and return the page. Values are escaped."""
    return _environment().get_template(template).render(**values)
