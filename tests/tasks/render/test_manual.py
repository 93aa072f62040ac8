"""The manual in a study's folder."""

from cutreview.tasks.render.manual import write_manual
from tests.studies import AE
from tests.support import ROOT


def test_the_start_page_leads_to_the_guide_and_every_link_to_a_place(study, browser):
    study.land("20240101", ae=AE)
    study.run_steps()
    page = browser.new_page()
    page.goto((study.path / "index.html").as_uri())
    page.get_by_role("link", name="reviewer's guide").click()
    page.wait_for_url("**/manual.html#reviewers-guide")
    assert page.locator("h1:visible").all_inner_texts() == ["The reviewer's guide"]
    page.get_by_role("link", name="Contents").click()
    assert page.locator("h2:visible").all_inner_texts() == ["For reviewers", "For study programmers", "For maintainers"]

    listed = page.locator("#README a").evaluate_all("links => links.map(link => link.hash.slice(1))")
    assert sorted([*listed, "README"]) == sorted(path.stem for path in ROOT.glob("docs/*.md"))
    without_place = "links => links.map(link => link.hash.slice(1)).filter(id => !document.getElementById(id))"
    assert page.locator("a[href^='#']").evaluate_all(without_place) == []
    page.close()


def test_an_older_manual_is_replaced_and_the_current_one_is_left_alone(tmp_path):
    manual = tmp_path / "manual.html"
    manual.write_text("an older manual")
    write_manual(tmp_path)
    assert "<h1" in manual.read_text("utf-8")
    written = manual.stat().st_ino, manual.stat().st_mtime_ns
    write_manual(tmp_path)
    assert (manual.stat().st_ino, manual.stat().st_mtime_ns) == written
