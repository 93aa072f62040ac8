"""Web pages that need no server and no network."""

import json
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cutreview.schemas.profile.styles import Look


def _css(look: Look) -> Markup:
    rules = {
        f"color:#{look.colour}": look.colour,
        f"background:#{look.fill}": look.fill,
        "font-weight:700": look.bold,
        "font-style:italic": look.italic,
        "text-decoration:line-through": look.strikethrough,
    }
    return Markup(";".join(rule for rule, applies in rules.items() if applies))


def _script_data(value: Any) -> Markup:
    return Markup(json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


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
    return _environment().get_template(template).render(**values)
