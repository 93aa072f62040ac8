"""The pages that lead from `under_review` to the patient profiles."""

from cutreview.tasks.render.forwarding import forward_to_profiles


def test_an_earlier_cuts_pages_are_removed_but_no_file_that_a_person_put_there(tmp_path):
    for cut in ("1", "2", "3"):
        (tmp_path / f"outputs/{cut}/patients").mkdir(parents=True)
        (tmp_path / f"outputs/{cut}/patients/S-01.html").write_text("a profile")
    forward_to_profiles(tmp_path, ["outputs/1", "outputs/2"])
    (tmp_path / "listings/outputs/2/patients/mine.html").write_text("my own page")

    forward_to_profiles(tmp_path, ["outputs/3"])
    folder = tmp_path / "listings/outputs"
    assert sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.html")) == [
        "2/patients/mine.html",
        "3/patients/S-01.html",
    ]
    assert not (folder / "1").exists()
