# Laboratory criteria of the National Cancer Institute's Common Terminology Criteria for Adverse Events, version 6.0.
# `grades` has the limits of grades 1, 2, 3 and 4, with `none` for a grade that a result alone cannot give. A result
# reaches a grade when it is beyond the limit, or on it where that says `from`. A term with several lines takes the
# worst. `unit` is that of the line's plain numbers. Where symptoms decide between two grades the worse one stands here.
Anemia:
  test: HGB
  direction: low
  scales:
    - {unit: g/dL, grades: [LLN, 10, 8]}
    - {unit: mmol/L, grades: [LLN, 6.2, 4.9]}
Hemoglobin increased:
  test: HGB
  direction: high
  scales:
    - {unit: g/dL, grades: [ULN, ULN + 2, ULN + 4]}
Leukocytosis:
  test: WBC
  direction: high
  scales:
    - {unit: 10^9/L, grades: [none, none, 100]}
White blood cell decreased:
  test: WBC
  direction: low
  scales:
    - {unit: 10^9/L, grades: [LLN, 3, 2, 1]}
Neutrophil count decreased:
  test: NEUT
  direction: low
  scales:
    - {unit: 10^9/L, grades: [1.5, 1, 0.5, 0.1]}
# Its only grade is "present".
Lymphopenia:
  test: LYM
  direction: low
  scales:
    - {grades: [LLN]}
Lymphocyte count increased:
  test: LYM
  direction: high
  scales:
    - {unit: 10^9/L, grades: [none, 4, 20]}
CD4 lymphocytes decreased:
  test: CD4
  direction: low
  scales:
    - {unit: 10^9/L, grades: [LLN, 0.5, 0.2, 0.05]}
Thrombocytopenia:
  test: PLAT
  direction: low
  scales:
    - {unit: 10^9/L, grades: [LLN, 75, 50, 10]}
Haptoglobin decreased:
  test: HAPTOG
  direction: low
  scales:
    - {grades: [LLN]}
Activated partial thromboplastin time prolonged:
  test: APTT
  direction: high
  scales:
    - {grades: [ULN, 1.5 x ULN, 2.5 x ULN]}
INR increased:
  test: INR
  direction: high
  scales:
    - {grades: [1.2, 1.5, 2.5]}
    - {grades: [baseline, 1.5 x baseline, 2.5 x baseline]}
Fibrinogen decreased:
  test: FIBRINO
  direction: low
  scales:
    - {when: normal baseline, grades: [LLN, 0.75 x LLN, 0.5 x LLN, 0.25 x LLN]}
    - {when: abnormal baseline, grades: [baseline, from 0.75 x baseline, from 0.5 x baseline, from 0.25 x baseline]}
    - {unit: mg/dL, grades: [none, none, none, 50]}
# The text ends grade 3 with "up to 5 x ULN". That is not applied, since it would leave higher results without a grade.
Alanine aminotransferase increased:
  test: ALT
  direction: high
  scales:
    - {when: normal baseline, grades: [ULN, 3 x ULN, 5 x ULN, 20 x ULN]}
    - {when: abnormal baseline, grades: [from baseline, 1.5 x baseline, 2 x baseline, 4 x baseline]}
Aspartate aminotransferase increased:
  test: AST
  direction: high
  scales:
    - {when: normal baseline, grades: [ULN, 3 x ULN, 5 x ULN, 20 x ULN]}
    - {when: abnormal baseline, grades: [from baseline, 1.5 x baseline, 2 x baseline, 4 x baseline]}
Alkaline phosphatase increased:
  test: ALP
  direction: high
  scales:
    - {when: normal baseline, grades: [ULN]}
    - {when: abnormal baseline, grades: [baseline]}
GGT increased:
  test: GGT
  direction: high
  scales:
    - {when: normal baseline, grades: [ULN, 2.5 x ULN, 5 x ULN, 20 x ULN]}
    - {when: abnormal baseline, grades: [from baseline, 1.5 x baseline, 3 x baseline, 10 x baseline]}
Blood bilirubin increased:
  test: BILI
  direction: high
  scales:
    - {when: normal baseline, grades: [ULN, 1.5 x ULN, 3 x ULN, 10 x ULN]}
    - {when: abnormal baseline, grades: [from baseline, 1.5 x baseline, 2.5 x baseline, 10 x baseline]}
Blood lactate dehydrogenase increased:
  test: LDH
  direction: high
  scales:
    - {grades: [ULN]}
Creatinine increased:
  test: CREAT
  direction: high
  scales:
    - {grades: [ULN, 1.5 x ULN, 3 x ULN, 6 x ULN]}
    - {when: low baseline, grades: [none, 1.5 x baseline, 3 x baseline]}
Chronic kidney disease:
  test: GFR
  direction: low
  scales:
    - {unit: mL/min, grades: [LLN, 60, 30, 15]}
# Under 10 the text refers to chronic kidney disease, where that is grade 4.
Creatinine clearance decreased:
  test: CREATCLR
  direction: low
  scales:
    - {unit: mL/min, grades: [none, 50, 26, 10]}
Urinary protein increased:
  test: PROTEXR
  direction: high
  scales:
    - {unit: g/day, grades: [ULN, from 1, from 3.5]}
Lipase increased:
  test: LIPASE
  direction: high
  scales:
    - {grades: [ULN, 1.5 x ULN, 3 x ULN, 5 x ULN]}
Serum amylase increased:
  test: AMYLASE
  direction: high
  scales:
    - {grades: [ULN, 1.5 x ULN, 2 x ULN, 5 x ULN]}
Cholesterol high:
  test: CHOL
  direction: high
  scales:
    - {unit: mg/dL, grades: [ULN, 300, 400, 500]}
    - {unit: mmol/L, grades: [ULN, 7.75, 10.34, 12.92]}
HDL decreased:
  other_test: [HDL, HDL Cholesterol]
  direction: low
  scales:
    - {grades: [LLN]}
LDL increased:
  other_test: [LDL, LDL Cholesterol]
  direction: high
  scales:
    - {grades: [ULN]}
Hypertriglyceridemia:
  test: TRIG
  direction: high
  scales:
    - {unit: mg/dL, grades: [from 150, 300, 500, 1000]}
    - {unit: mmol/L, grades: [from 1.71, 3.42, 5.7, 11.4]}
Acidosis:
  test: PH
  direction: low
  scales:
    - {grades: [LLN, none, 7.3]}
Alkalosis:
  test: PH
  direction: high
  scales:
    - {grades: [ULN, none, 7.5]}
Hypoalbuminemia:
  test: ALB
  direction: low
  scales:
    - {unit: g/dL, grades: [LLN, 3, 2]}
Hypercalcemia:
  test: CA
  direction: high
  scales:
    - {unit: mmol/L, grades: [ULN, 2.9, 3.1, 3.4]}
    - {unit: mg/dL, grades: [ULN, 11.5, 12.5, 13.5]}
Hypocalcemia:
  test: CA
  direction: low
  scales:
    - {unit: mmol/L, grades: [LLN, 2, 1.75, 1.5]}
    - {unit: mg/dL, grades: [LLN, 8, 7, 6]}
Hypercalcemia (Ionized):
  test: CAION
  direction: high
  scales:
    - {unit: mmol/L, grades: [ULN, 1.5, 1.6, 1.8]}
Hypocalcemia (Ionized):
  test: CAION
  direction: low
  scales:
    - {unit: mmol/L, grades: [LLN, 1, 0.9, 0.8]}
Hyperglycemia:
  test: GLUC
  direction: high
  scales:
    - {unit: mg/dL, grades: [none, none, 250, 500]}
    - {unit: mmol/L, grades: [none, none, 13.9, 27.8]}
Hyperglycemia (Fasting):
  test: GLUCFAST
  direction: high
  scales:
    - {unit: mg/dL, grades: [ULN, 160, 250, 500]}
    - {unit: mmol/L, grades: [ULN, 8.9, 13.9, 27.8]}
Hypoglycemia:
  test: [GLUC, GLUCFAST]
  direction: low
  scales:
    - {unit: mg/dL, grades: [LLN, 55, 40, 30]}
    - {unit: mmol/L, grades: [LLN, 3, 2.2, 1.7]}
Hyperkalemia:
  test: K
  direction: high
  scales:
    - {unit: mmol/L, grades: [ULN, 5.5, 6, 7]}
Hypokalemia:
  test: K
  direction: low
  scales:
    - {unit: mmol/L, grades: [none, LLN, 3, 2.5]}
Hypermagnesemia:
  test: MG
  direction: high
  scales:
    - {unit: mmol/L, grades: [ULN, none, 1.23, 3.3]}
    - {unit: mg/dL, grades: [ULN, none, 3, 8]}
Hypomagnesemia:
  test: MG
  direction: low
  scales:
    - {unit: mmol/L, grades: [LLN, 0.5, 0.4, 0.3]}
    - {unit: mg/dL, grades: [LLN, 1.2, 0.9, 0.7]}
Hypernatremia:
  test: SODIUM
  direction: high
  scales:
    - {unit: mmol/L, grades: [ULN, 150, 155, 160]}
Hyponatremia:
  test: SODIUM
  direction: low
  scales:
    - {unit: mmol/L, grades: [LLN, none, 130, 120]}
# The exception: with physiologic consequences any raised result is grade 3, which would bury the real grade 3 results.
Hyperuricemia:
  test: URATE
  direction: high
  scales:
    - {grades: [ULN]}
