"""The Jinja templates of web pages, which need no server and no network."""

import json
from contextlib import suppress
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.wording import counted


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


class _CompiledTemplates(FileSystemBytecodeCache):
    """Keeps compiled templates for the next run, in the user's own temporary folder. They hold no data."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        """Store a template, unless the folder is full or has been cleared away."""
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled_templates() -> _CompiledTemplates | None:
    try:
        return _CompiledTemplates(pattern="cutreview-%s.cache")
    except (OSError, RuntimeError):  # There is no temporary folder that is private to this user.
        return None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("cutreview.tasks.render", "web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_compiled_templates(),
    )
    environment.filters.update(css=_css, script_data=_script_data, count="{:,}".format, counted=counted)
    return environment


def page(template: str, **values: Any) -> str:
    """Fill in one of this folder's templates, and return the page. Values are escaped."""
    return _environment().get_template(template).render(**values)
