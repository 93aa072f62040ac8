"""What `serve` offers of a study's folder, and to whom."""

import asyncio
import re

import httpx
import pytest
from starlette.responses import PlainTextResponse

from cutreview.flows.middleware import SameOrigin
from cutreview.flows.study_files import StudyFiles, address_of

PAGE = "outputs/20240101/é #1.html"


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.setenv("CUTREVIEW_OFFERED_STUDIES", "")
    for name in (PAGE, "outputs/.0123.partial", "listings/ae.xlsx", "listings/~$ae.xlsx", "data/ae.csv", "study.yaml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name, encoding="utf-8")
    (tmp_path / "index.html").symlink_to(tmp_path / "study.yaml")
    (tmp_path / "outputs/link").symlink_to(tmp_path / "data")
    app = SameOrigin(StudyFiles(PlainTextResponse("Prefect"), [tmp_path], "team:secret"), loopback_only=True)

    async def request(method, address, **options):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1") as client:
            return await client.request(method, address, **{"auth": ("team", "secret"), **options})

    return lambda address, method="GET", **options: asyncio.run(request(method, address, **options))


def test_pages_are_shown_workbooks_downloaded_and_folders_listed(ask, tmp_path):
    page, workbook = (ask(address_of(tmp_path, name)) for name in (PAGE, "listings/ae.xlsx"))
    assert (page.text, page.headers["content-security-policy"].split()[0]) == (PAGE, "sandbox")
    assert workbook.headers["content-disposition"] == 'attachment; filename="ae.xlsx"'
    listed = [re.findall('href="(.*?)"', ask(address_of(tmp_path, folder)).text) for folder in ("", "listings/")]
    assert listed == [["index.html", "outputs/", "listings/"], ["ae.xlsx"]]
    assert (ask("/api/health").text, address_of(tmp_path / "another", PAGE)) == ("Prefect", None)


@pytest.mark.parametrize(
    "file",
    [
        "index.html",
        "study.yaml",
        "data/ae.csv",
        "data/",
        "outputs/link/ae.csv",
        "outputs/link/",
        "outputs/.0123.partial",
        "outputs/%2e%2e/study.yaml",
        "outputs/..%5Cstudy.yaml",
        "outputs/%00",
        "outputs//",
        f"outputs/{'x' * 300}",
    ],
)
def test_nothing_else_is_offered(ask, tmp_path, file):
    assert ask(address_of(tmp_path, "") + file).status_code == 404


def test_the_password_and_origin_rules_are_those_of_the_ui(ask, tmp_path):
    refused = [{"auth": None}, {"auth": ("team", "x")}, {"headers": {"Origin": "null"}}, {"method": "PUT"}]
    assert [ask(address_of(tmp_path, PAGE), **options).status_code for options in refused] == [401, 401, 403, 405]
