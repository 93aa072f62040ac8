"""Prefect's settings: private by default. The user's own environment wins."""

import os
import re
import sys

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
    "PREFECT_WORKER_WEBSERVER_HOST": "127.0.0.1",
    "PREFECT_RUNNER_SERVER_HOST": "127.0.0.1",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # Nothing in a browser has any business with the embedded server.
    "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "http://127.0.0.1",
}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def apply_defaults() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if sys.platform in ("win32", "darwin"):
        _keep_system_proxy()
    # Without this, a company proxy would be sent every call to the local server, patient data included.
    listed = [host for host in (os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")).split(",") if host]
    if listed != ["*"]:
        os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(dict.fromkeys([*listed, *_LOOPBACK]))


def _keep_system_proxy() -> None:
    """Python ignores the system's proxy once NO_PROXY is set, so it is first copied into the environment."""
    from urllib.parse import urlsplit
    from urllib.request import getproxies, getproxies_environment, proxy_bypass

    if getproxies_environment() or not (proxies := getproxies()):
        return
    server = urlsplit(os.environ.get("PREFECT_API_URL", "")).hostname
    # NO_PROXY cannot say `10.*` or `<local>`, so the system is asked about the server's own address.
    direct = [*_windows_exceptions(), *([server] if server and proxy_bypass(server) else [])]
    os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()}, no_proxy=",".join(direct))


def _windows_exceptions() -> list[str]:
    """The names and domains that Windows reaches without its proxy."""
    if sys.platform != "win32":
        return []
    import winreg

    try:
        path = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
            listed = winreg.QueryValueEx(key, "ProxyOverride")[0].split(";")
    except OSError:
        return []
    return [name for entry in listed if re.fullmatch(r"[\w.-]+", name := entry.strip().removeprefix("*"))]


def quiet_console() -> None:
    """Keep Prefect's log off the terminal. It still goes to the server."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
