"""Addresses within Prefect's UI."""

import prefect
from prefect.settings import get_current_settings


def ui_address(page: str) -> str:
    """Return the address of a page in Prefect's UI. It has no host if no server is configured."""
    ui = (get_current_settings().ui_url or "").rstrip("/")
    # Prefect 3.9 has two UIs, and a link that does not say otherwise opens the one that it is retiring.
    has_two_uis = prefect.__version__.startswith("3.9.") and "prefect.cloud" not in ui
    if has_two_uis and not ui.endswith("/v2"):
        ui += "/v2"
    return f"{ui}/{page}"
