"""Addresses within Prefect's UI."""

import prefect
from prefect.settings import get_current_settings


def ui_address(page: str) -> str:
    """With no host, if no server is configured."""
    ui = (get_current_settings().ui_url or "").rstrip("/")
    # Prefect 3.9 has two UIs, and a link that does not say otherwise opens the one that it is retiring.
    is_one_of_two = prefect.__version__.startswith("3.9.") and "prefect.cloud" not in ui and not ui.endswith("/v2")
    return f"{ui}{'/v2' * is_one_of_two}/{page}"
