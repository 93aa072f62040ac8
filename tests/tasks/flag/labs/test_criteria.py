"""Every limit of each CTCAE version, on both sides. The table is typed from the published criteria."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cutreview.tasks.flag.labs.criteria import Values, criteria
from cutreview.tasks.flag.labs.units import unit_sizes
from tests.support import table

# The limits of grades 1 to 4 for this range and baseline. A result on a limit has that grade only where it says `=`.
LIMITS = table("""
    version  | term                          | unit   | low  | high | baseline | limits
             | Anemia                        | g/dL   | 12   | 16   |          | 12 10 8
             | Anemia                        | g/L    | 120  | 160  |          | 120 100 80
             | Anemia                        | mmol/L | 7.5  | 10   |          | 7.5 6.2 4.9
             | Hemoglobin increased          | g/dL   | 12   | 16   | 14       | 16 18 20
             | Hemoglobin increased          | g/L    | 120  | 160  |          | 160 180 200
    5.0 6.0  | Hemoglobin increased          | g/dL   | 12   | 16   | 17       | 16 18 20
    4.03     | Hemoglobin increased          | g/dL   | 12   | 16   | 17       | 17 19 21
             | Leukocytosis                  | /mm3   | 4000 | 9000 |          | - - 100000
             | Leukocytosis                  | 10^9/L | 4    | 9    |          | - - 100
             | White blood cell decreased    | /mm3   | 4000 | 9000 |          | 4000 3000 2000 1000
             | White blood cell decreased    | 10^9/L | 4    | 9    |          | 4 3 2 1
    4.03 5.0 | Neutrophil count decreased    | /mm3   | 2000 | 7000 |          | 2000 1500 1000 500
    4.03 5.0 | Neutrophil count decreased    | 10^9/L | 2    | 7    |          | 2 1.5 1 0.5
    4.03 5.0 | Lymphocyte count decreased    | /mm3   | 1000 | 3000 |          | 1000 800 500 200
    4.03 5.0 | Lymphocyte count decreased    | 10^9/L | 1    | 3    |          | 1 0.8 0.5 0.2
             | Lymphocyte count increased    | /mm3   | 1000 | 3000 |          | - 4000 20000
             | CD4 lymphocytes decreased     | /mm3   | 600  | 1500 |          | 600 500 200 50
             | CD4 lymphocytes decreased     | 10^9/L | 0.6  | 1.5  |          | 0.6 0.5 0.2 0.05
    4.03 5.0 | Platelet count decreased      | /mm3   | 15e4 | 4e5  |          | 150000 75000 50000 25000
    4.03 5.0 | Platelet count decreased      | 10^9/L | 150  | 400  |          | 150 75 50 25
             | Haptoglobin decreased         |        | 0.3  | 2    |          | 0.3
             | Activated partial             |        | 25   | 40   |          | 40 60 100
    5.0 6.0  | INR increased                 |        | 0.8  | 1.1  |          | 1.2 1.5 2.5
    4.03     | INR increased                 |        | 0.8  | 1.2  |          | 1.2 1.8 3
             | INR increased                 |        | 0.8  | 1.2  | 0.9      | 0.9 1.35 2.25
             | Fibrinogen decreased          | mg/dL  | 240  | 400  |          | 240 180 120 60
             | Fibrinogen decreased          | mg/dL  | 160  | 400  |          | 160 120 80 50
             | Fibrinogen decreased          | g/L    | 1.6  | 4    |          | 1.6 1.2 0.8 0.5
    4.03     | Fibrinogen decreased          | mg/dL  | 200  | 400  | 400      | 400 =300 =200 =100
    5.0 6.0  | Fibrinogen decreased          | mg/dL  | 240  | 400  | 400      | 240 180 120 60
    5.0 6.0  | Fibrinogen decreased          | mg/dL  | 240  | 400  | 220      | 220 =165 =110 =55
             | Alanine aminotransferase      |        | 5    | 40   | 40       | 40 120 200 800
    4.03     | Alanine aminotransferase      |        | 5    | 40   | 100      | 40 120 200 800
    5.0      | Alanine aminotransferase      |        | 5    | 40   | 100      | =150 300 500 2000
             | Aspartate aminotransferase    |        | 5    | 40   | 2        | 40 120 200 800
    5.0      | Aspartate aminotransferase    |        | 5    | 40   | 100      | =150 300 500 2000
    4.03 5.0 | Alkaline phosphatase          |        | 30   | 100  |          | 100 250 500 2000
    5.0      | Alkaline phosphatase          |        | 30   | 100  | 200      | =400 500 1000 4000
             | GGT increased                 |        | 5    | 50   |          | 50 125 250 1000
    5.0      | GGT increased                 |        | 5    | 50   | 100      | =200 250 500 2000
             | Blood bilirubin               |        | 0.2  | 1.2  |          | 1.2 1.8 3.6 12
    5.0      | Blood bilirubin               |        | 0.2  | 1.2  | 2        | 2 3 6 20
    5.0 6.0  | Blood lactate dehydrogenase   |        | 100  | 250  |          | 250
    4.03 5.0 | CPK increased                 |        | 20   | 200  |          | 200 500 1000 2000
             | Creatinine increased          |        | 50   | 100  |          | 100 150 300 600
    4.03     | Creatinine increased          |        | 50   | 100  | 80       | 80 120 240 600
    5.0      | Creatinine increased          |        | 50   | 100  | 80       | 100 120 240 600
             | Chronic kidney disease        | mL/min | 90   | 140  |          | 90 60 30 15
    4.03 5.0 | Proteinuria                   | g/day  | 0    | 0.15 |          | 0.15 =1 =3.5
    4.03 5.0 | Proteinuria                   | mg/day | 0    | 150  |          | 150 =1000 =3500
    4.03 5.0 | Lipase increased              |        | 10   | 60   |          | 60 90 120 300
             | Serum amylase                 |        | 30   | 100  |          | 100 150 200 500
             | Cholesterol high              | mg/dL  | 100  | 200  |          | 200 300 400 500
             | Cholesterol high              | mmol/L | 3    | 5.2  |          | 5.2 7.75 10.34 12.92
             | Hypertriglyceridemia          | mg/dL  | 40   | 200  |          | =150 300 500 1000
             | Hypertriglyceridemia          | mmol/L | 0.5  | 2    |          | =1.71 3.42 5.7 11.4
             | Acidosis                      |        | 7.35 | 7.45 |          | 7.35 - 7.3
             | Alkalosis                     |        | 7.35 | 7.45 |          | 7.45 - 7.5
             | Hypoalbuminemia               | g/dL   | 3.5  | 5    |          | 3.5 3 2
             | Hypoalbuminemia               | g/L    | 35   | 50   |          | 35 30 20
             | Hypercalcemia                 | mg/dL  | 8.5  | 10.5 |          | 10.5 11.5 12.5 13.5
             | Hypercalcemia                 | mmol/L | 2.1  | 2.6  |          | 2.6 2.9 3.1 3.4
             | Hypocalcemia                  | mg/dL  | 8.5  | 10.5 |          | 8.5 8 7 6
             | Hypocalcemia                  | mmol/L | 2.1  | 2.6  |          | 2.1 2 1.75 1.5
             | Hypercalcemia (Ionized)       | mmol/L | 1.1  | 1.3  |          | 1.3 1.5 1.6 1.8
             | Hypocalcemia (Ionized)        | mmol/L | 1.1  | 1.3  |          | 1.1 1 0.9 0.8
    4.03 6.0 | Hyperglycemia                 | mg/dL  | 70   | 100  |          | - - 250 500
    4.03 6.0 | Hyperglycemia                 | mmol/L | 3.9  | 5.6  |          | - - 13.9 27.8
    4.03 6.0 | Hyperglycemia (Fasting)       | mg/dL  | 70   | 100  |          | 100 160 250 500
    4.03 6.0 | Hyperglycemia (Fasting)       | mmol/L | 3.9  | 5.6  |          | 5.6 8.9 13.9 27.8
             | Hypoglycemia                  | mg/dL  | 70   | 100  |          | 70 55 40 30
             | Hypoglycemia                  | mmol/L | 3.9  | 5.6  |          | 3.9 3 2.2 1.7
             | Hyperkalemia                  | mmol/L | 3.5  | 5.1  |          | 5.1 5.5 6 7
             | Hypokalemia                   | mEq/L  | 3.5  | 5.1  |          | - 3.5 3 2.5
             | Hypermagnesemia               | mg/dL  | 1.7  | 2.4  |          | 2.4 - 3 8
             | Hypermagnesemia               | mmol/L | 0.7  | 1    |          | 1 - 1.23 3.3
             | Hypomagnesemia                | mg/dL  | 1.7  | 2.4  |          | 1.7 1.2 0.9 0.7
             | Hypomagnesemia                | mmol/L | 0.7  | 1    |          | 0.7 0.5 0.4 0.3
             | Hypomagnesemia                | mEq/L  | 1.4  | 2    |          | 1.4 1 0.8 0.6
             | Hypernatremia                 | mmol/L | 135  | 145  |          | 145 150 155 160
             | Hyponatremia                  | mmol/L | 135  | 145  |          | 135 - 130 120
    4.03     | Hypophosphatemia              | mg/dL  | 2.7  | 4.5  |          | 2.7 2.5 2 1
    4.03     | Hypophosphatemia              | mmol/L | 0.9  | 1.5  |          | 0.9 0.8 0.6 0.3
    5.0 6.0  | Hyperuricemia                 |        | 3    | 7    |          | 7
    4.03     | Hyperuricemia                 | mg/dL  | 3    | 7    |          | 7 - - 10
    4.03     | Hyperuricemia                 | umol/L | 200  | 420  |          | 420 - - 590
    6.0      | Neutrophil count decreased    | /mm3   | 2000 | 7000 |          | 1500 1000 500 100
    6.0      | Neutrophil count decreased    | 10^9/L | 2    | 7    |          | 1.5 1 0.5 0.1
    6.0      | Lymphopenia                   | 10^9/L | 1    | 3    |          | 1
    6.0      | Thrombocytopenia              | /mm3   | 15e4 | 4e5  |          | 150000 75000 50000 10000
    6.0      | Thrombocytopenia              | 10^9/L | 150  | 400  |          | 150 75 50 10
    6.0      | Alanine aminotransferase      |        | 5    | 40   | 100      | =100 150 200 400
    6.0      | Aspartate aminotransferase    |        | 5    | 40   | 100      | =100 150 200 400
    6.0      | Alkaline phosphatase          |        | 30   | 100  | 80       | 100
    6.0      | Alkaline phosphatase          |        | 30   | 100  | 200      | 200
    6.0      | GGT increased                 |        | 5    | 50   | 100      | =100 150 300 1000
    6.0      | Blood bilirubin               |        | 0.2  | 1.2  | 2        | =2 3 5 20
    6.0      | Creatinine increased          |        | 50   | 100  | 50       | 100 150 300 600
    6.0      | Creatinine increased          |        | 50   | 100  | 40       | - 60 120 600
    6.0      | Creatinine clearance          | mL/min | 90   | 140  |          | - 50 26 10
    6.0      | Urinary protein               | g/day  | 0    | 0.15 |          | 0.15 =1 =3.5
    6.0      | Lipase increased              |        | 10   | 60   |          | 60 90 180 300
    6.0      | HDL decreased                 |        | 1    | 2    |          | 1
    6.0      | LDL increased                 |        | 1    | 3    |          | 3
""").astype({"low": float, "high": float, "baseline": float})
VERSIONS = {"6.0": "v6.csv", "5.0": "v5.csv", "4.03": "v4.csv"}


def cases(version):
    for case in LIMITS[LIMITS["version"].fillna(version).str.contains(version, regex=False)].itertuples():
        fitting = [criterion for criterion in criteria(version) if criterion.term.startswith(case.term)]
        yield min(fitting, key=lambda criterion: len(criterion.term)), case


def misgraded(criterion, case):
    outward, results, expected, below = 1e-6 if criterion.direction == "high" else -1e-6, [], [], 0
    for grade, written in enumerate(case.limits.split(), 1):
        if written != "-":
            limit = float(written.lstrip("="))
            results += [limit * (1 - outward), limit, limit * (1 + outward)]
            expected += [below, grade if written[0] == "=" else below, grade]
            below = grade
    results, expected = [*results, limit * 1000 ** np.sign(outward)], [*expected, below]
    given = (np.full(len(results), value) for value in (case.low, case.high, case.baseline, case.low, case.high))
    scales = criterion.scales_in(case.unit, unit_sizes(criterion.tests[0]))
    grades = criterion.grades(Values(np.array(results), *given), scales)
    return [(result, grade) for result, grade, right in zip(results, grades, expected, strict=True) if grade != right]


@pytest.mark.parametrize("version", VERSIONS)
def test_both_sides_of_every_limit(version):
    assert [(case, wrong) for criterion, case in cases(version) if (wrong := misgraded(criterion, case))] == []


@pytest.mark.parametrize("version", VERSIONS)
def test_the_table_would_notice_any_shipped_limit_moving(version):
    unnoticed = []
    for criterion in criteria(version):
        its_cases = [case for other, case in cases(version) if other is criterion]
        for scale in criterion.scales:
            for limit in scale.limits:
                moved = replace(limit, times=limit.times * 1.001, plus=limit.plus * 1.001)
                other = replace(scale, limits=tuple(moved if kept is limit else kept for kept in scale.limits))
                changed = replace(
                    criterion, scales=tuple(other if kept is scale else kept for kept in criterion.scales)
                )
                unnoticed += [] if any(misgraded(changed, case) for case in its_cases) else [(criterion.term, limit)]
    assert unnoticed == []


@pytest.mark.parametrize("version", VERSIONS)
def test_every_published_term_is_shipped(samples, version):
    published = pd.read_csv(samples / "ctcae" / VERSIONS[version])
    shipped = {(criterion.term, criterion.direction[0].upper()) for criterion in criteria(version)}
    assert shipped >= set(zip(published["TERM"], published["DIRECTION"], strict=True))
