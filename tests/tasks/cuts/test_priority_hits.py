from tests.studies import AE, edited


def test_hits_follow_an_edit_of_the_priorities(study):
    study.configure(output={"formats": []})
    study.land("20240101", ae=AE)
    study.land("20240201", ae=edited(AE, "RASH", AESEV="MODERATE"))
    found = []
    for severity in ("MODERATE", "SEVERE"):
        study.configure(overview={"priorities": [{"title": "Mine", "dataset": "AE", "becomes": {"AESEV": severity}}]})
        found.append(study.run_steps().priorities["Mine"].records)
    assert found == [1, 0]
