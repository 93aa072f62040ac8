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
    # No web page needs to call the embedded server.
    "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "http://127.0.0.1",
    # The embedded server has no UI, so it records the tasks in one batch when it stops. Recording each as it
    # ends, it falls behind, and is stopped in the middle of a write.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "5000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "3600",
    # A request that a busy server answers with 503 is sent again for about four minutes, in place of one.
    "PREFECT_CLIENT_MAX_RETRIES": "7",
}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def apply_defaults() -> None:
    """Put cutreview's defaults for Prefect into the environment. Call this before Prefect is imported."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if sys.platform in ("win32", "darwin"):
        _keep_system_proxy()
    _bypass_proxy_for_loopback()


def change_default(name: str, value: str) -> None:
    """Replace one of cutreview's defaults, unless the user has set another value."""
    if os.environ.get(name, _DEFAULTS[name]) == _DEFAULTS[name]:
        os.environ[name] = value


def _bypass_proxy_for_loopback() -> None:
    """Add the loopback addresses to NO_PROXY.

    Without this, a company proxy would be sent every call to the local server, patient data included.
    """
    no_proxy = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    hosts = [host for host in no_proxy.split(",") if host]
    if hosts != ["*"]:
        distinct_hosts = dict.fromkeys([*hosts, *_LOOPBACK])
        os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(distinct_hosts)


def _keep_system_proxy() -> None:
    """Copy the system's proxy into the environment, since Python ignores it once NO_PROXY is set."""
    from urllib.parse import urlsplit
    from urllib.request import getproxies, getproxies_environment, proxy_bypass

    if getproxies_environment():
        return
    proxies = getproxies()
    if not proxies:
        return
    direct_hosts = _windows_exceptions()
    # NO_PROXY cannot say `10.*` or `<local>`, so the system is asked about the server's own address.
    server = urlsplit(os.environ.get("PREFECT_API_URL", "")).hostname
    if server and proxy_bypass(server):
        direct_hosts.append(server)
    for scheme, address in proxies.items():
        os.environ[f"{scheme}_proxy"] = address
    os.environ["no_proxy"] = ",".join(direct_hosts)


def _windows_exceptions() -> list[str]:
    """Return the names and domains that Windows reaches without its proxy."""
    if sys.platform != "win32":
        return []
    import winreg

    try:
        path = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
            listed = winreg.QueryValueEx(key, "ProxyOverride")[0].split(";")
    except OSError:
        return []
    names = [entry.strip().removeprefix("*") for entry in listed]
    return [name for name in names if re.fullmatch(r"[\w.-]+", name)]


def quiet_console() -> None:
    """Keep Prefect's log off the terminal. It still goes to the server."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
