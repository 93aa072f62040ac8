import pytest

from cutreview.profiles.loader import load_profile, parse_profile
from cutreview.schemas.errors import ProfileError

LISTING = "study: S\nlistings:\n  ae:\n    dataset: AE\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studdy: S", r"line 1 \(studdy\): 'studdy' is not a setting.\nFix: Did you mean 'study'"),
        (LISTING + "    colums: [A]", r"line 5 \(listings.ae.colums\).*\nFix: Did you mean 'columns'"),
        (LISTING + "    columns:\n      - {colum: A}", r"line 6 .*\nFix: Did you mean 'column'"),
        (LISTING + "    style: redlin", "Did you mean 'redline'"),
        (LISTING + "    style: {new: {fill: yelow}}", "Did you mean 'yellow'"),
        (LISTING + "    where: {AGE: {gte: 1}}", "line 5.*'gte' on AGE is not a test. Did you mean"),
        (LISTING + "    where: AESER == 'Y'", "line 5"),
        (LISTING + "    columns: [{cell: '<b>{A}'}]", "<b> in the cell template is never closed"),
        (LISTING + "  ae: {dataset: DM}", "line 5: 'ae' stands twice"),
        (LISTING + "  ../up: {dataset: DM}", "becomes part of file names"),
        ("study: S\nderived:\n  E:\n    from: AE\n    colapse: {}", "Did you mean 'collapse'"),
        ("study: S\nderived: {E: {from: AE, flags: [AOCFL]}}", "Did you mean 'AOCCFL'"),
        ("study: S\nread: {encoding: klingon}", "not an encoding"),
        ("study: S\nversion: 2", "version"),
        ("study: S\n\ttitle: x", "line 2: this is not valid YAML"),
        *(
            (f'study: S\ntitle: "{text}"', "line 2: .* a backslash.*\nFix: Use single quotes")
            for text in (r"C:\Users", r"\d+", r"\U00110000", r"\UFFFFFFFF", r"\ud800")
        ),
        ("- a list", "settings are expected"),
        ("study: " + "[" * 5000, "nested deeper|not valid YAML"),
        ("a: &a [*a]", "nested deeper"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)), "more than 200,000"),
        ("study: !!python/object/apply:os.getcwd []", "valid string"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_mistake_gets_its_place_and_a_fix(text, message):
    with pytest.raises(ProfileError, match=message):
        parse_profile(text)


def test_values_stay_as_typed():
    profile = parse_profile(LISTING + "    where: {COUNTRY: NO, SITE: 007, DAY: 2024-01-31, AEENDTC: }\n    sort:\n")
    assert profile.listings["ae"].where == {
        "COUNTRY": {"in": ["NO"]},
        "SITE": {"in": ["007"]},
        "DAY": {"in": ["2024-01-31"]},
        "AEENDTC": {"missing": True},
    }


@pytest.mark.parametrize(
    ("key", "settings"),
    [("reviewers", "{listings: ae}"), ("sources", "{expect_every: 7}"), ("datasets", "{keys: ID}")],
)
def test_a_name_with_nothing_after_it_has_the_default_settings(key, settings):
    entries = getattr(parse_profile(f"study: S\n{key}:\n  A:\n  B: {settings}\n"), key)
    assert list(entries) == ["A", "B"]
    assert entries["A"] == type(entries["B"])()


def test_an_emoji_as_json_spells_it():
    assert parse_profile(r'{"study": "S", "title": "\ud83d\ude00"}').title == "😀"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_editors_save_it(tmp_path, encoding):
    (tmp_path / "study.yaml").write_bytes("study:\u00a0S\r\ntitle: Étude  # comment\r\n".encode(encoding))
    assert load_profile(tmp_path / "study.yaml").title == "Étude"


def test_a_huge_profile_is_refused_unread(tmp_path):
    (tmp_path / "study.yaml").write_text("#" * 2**21)
    with pytest.raises(ProfileError, match="limit of 1 MiB"):
        load_profile(tmp_path / "study.yaml")
