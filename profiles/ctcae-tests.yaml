# The laboratory tests that CTCAE grades, and the ways in which data names them and their units.
# Names are compared by their letters and digits, in any letter case. A test's `units` give each unit's size in one
# measure, for converting to a unit that a criterion states. A test with none is graded by multiples of its range.
tests:
  ALT: {names: [Alanine Aminotransferase, Alanine Transaminase, ALAT, SGPT, GPT, ALT/SGPT, SGPT/ALT]}
  AST: {names: [Aspartate Aminotransferase, Aspartate Transaminase, ASAT, SGOT, GOT, AST/SGOT, SGOT/AST]}
  ALP: {names: [Alkaline Phosphatase, ALKP, ALKPH, ALKPHOS]}
  BILI: {names: [Bilirubin, Total Bilirubin, Bilirubin Total, TBIL, TBILI, BILIT, BILITOT, BILTOT]}
  GGT: {names: [Gamma Glutamyl Transferase, Gamma Glutamyl Transpeptidase, Gamma GT, GGTP]}
  LDH: {names: [Lactate Dehydrogenase]}
  CK: {names: [Creatine Kinase, Creatine Phosphokinase, CPK]}
  CREAT: {names: [Creatinine, CREA, CREATIN, SCR]}
  GFR:
    names: [GFRE, GFRBSA, GFRBSCRT, GFRBSCYC, GFRBSCCC, EGFR, Glomerular Filtration Rate, Glomerular Filtration Rate Adj for BSA,
            GFR from Creatinine Adjusted for BSA, GFR from Cystatin C Adjusted for BSA]
    # CTCAE's limits are per 1.73 m2 of body surface. A clearance is graded as it is given.
    units: &clearance {mL/min: 1, mL/s: 60}
  CREATCLR: {names: [Creatinine Clearance, CRTCLRE, CRCL, CLCR], units: *clearance}
  PROTEXR: {names: [Protein Excretion Rate], units: {g/day: 1, mg/day: 0.001}}
  LIPASE: {names: [LIPASET, LIPASEP, Triacylglycerol Lipase, Pancreatic Lipase]}
  AMYLASE: {names: [AMYL, Total Amylase]}
  APTT: {names: [Activated Partial Thromboplastin Time, PTT]}
  INR: {names: [Prothrombin Intl. Normalized Ratio, International Normalized Ratio, International Normalised Ratio, PT INR]}
  HAPTOG: {names: [Haptoglobin]}
  FIBRINO: {names: [Fibrinogen], units: {mg/dL: 1, g/L: 100}}
  HGB: {names: [Hemoglobin, Haemoglobin, HB], units: {g/dL: 1, g/L: 0.1, mmol/L: 1.611}}
  WBC:
    names: [Leukocytes, Leucocytes, White Blood Cells, White Blood Cell Count, White Cell Count, Leukocyte Count, WBC Count]
    # G/L is giga a litre here.
    units: &counts {10^9/L: 1, G/L: 1, /mm3: 0.001}
  NEUT: {names: [Neutrophils, Neutrophil Count, Absolute Neutrophil Count, Absolute Neutrophils, Neutrophils Absolute, ANC], units: *counts}
  LYM: {names: [Lymphocytes, Lymphocyte Count, Absolute Lymphocyte Count, Absolute Lymphocytes, Lymphocytes Absolute, LYMPH], units: *counts}
  CD4: {names: [CD4 Count, CD4 Lymphocytes], units: *counts}
  PLAT: {names: [Platelet, Platelets, Platelet Count, Thrombocytes, PLT], units: *counts}
  ALB: {names: [Albumin], units: {g/dL: 1, g/L: 0.1}}
  CA:
    names: [Calcium, Total Calcium, Calcium Corrected, Corrected Calcium, Calcium Corrected for Albumin, CACR, CACRALB]
    units: &calcium {mmol/L: 1, mEq/L: 0.5, mg/dL: 0.2495}
  CAION: {names: [Calcium Ionized, Ionized Calcium, Ionised Calcium], units: *calcium}
  MG: {names: [Magnesium], units: {mmol/L: 1, mEq/L: 0.5, mg/dL: 0.4114}}
  K: {names: [Potassium, POTAS], units: &monovalent {mmol/L: 1, mEq/L: 1}}
  SODIUM: {names: [NA], units: *monovalent}
  PHOS: {names: [Phosphate, Phosphorus, Inorganic Phosphate, Inorganic Phosphorus], units: {mmol/L: 1, mg/dL: 0.3229}}
  GLUC: {names: [Glucose, GLU, Random Glucose], units: &glucose {mmol/L: 1, mg/dL: 0.0555, g/L: 5.55}}
  GLUCFAST: {names: [Fasting Glucose, Glucose Fasting, Fasting Plasma Glucose, FPG], units: *glucose}
  CHOL: {names: [Cholesterol, Total Cholesterol, Cholesterol Total, CHOLES], units: {mmol/L: 1, mg/dL: 0.02586, g/L: 2.586}}
  TRIG: {names: [Triglycerides, Triglyceride, TG], units: {mmol/L: 1, mg/dL: 0.01129, g/L: 1.129}}
  URATE: {names: [Uric Acid], units: {mmol/L: 1, umol/L: 0.001, mg/dL: 0.05948}}
  # A bare pH is usually that of urine.
  PH: {names: [], blood_only: true}

# Other spellings of a unit, compared without blanks and in any letter case.
units:
  10^9/L: [GI/L, 10E9/L, 10*9/L, 10**9/L, 109/L, 1E9/L, GIGA/L, GPT/L, /nL, THOU/uL, THOU/mm3, K/uL, K/mm3, K/cumm, 10^3/uL, 10E3/uL,
           10*3/uL, 10**3/uL, 103/uL, 10^3/mm3, 10E3/mm3, 10*3/mm3, 1000/uL, 1000/mm3]
  /mm3: [/uL, /cumm, cells/mm3, cells/uL, 10^6/L, 10E6/L, 10*6/L]
  g/dL: [gm/dL, g/100mL, g%]
  mg/dL: [mg/100mL, mg%]
  mEq/L: [mval/L]
  mL/min: [mL/min/1.73m2, mL/min/1.73m^2, mL/min/1.73, "mL/min/1,73m2", "mL/min/{1.73_m2}", mL/mn]
  mL/s: [mL/sec, mL/s/1.73m2, mL/sec/1.73m2]
  g/day: [g/24h, g/24hr, g/24hrs, g/d]
  mg/day: [mg/24h, mg/24hr, mg/24hrs, mg/d]

# Words in a test's name, specimen or category. The criteria are for blood.
blood: [blood, serum, plasma, arterial, venous, gas, gases]
not_blood: [urine, urinalysis, urinary, dipstick, csf, cerebrospinal, stool, feces, faeces, saliva, marrow, fluid, sputum, sweat]

# Usual tests for which CTCAE has no criterion in numbers. Any other name might be a test above, spelt another way.
no_criteria: [
  BASO, BASOLE, Basophils, EOS, EOSLE, Eosinophils, MONO, MONOLE, Monocytes, LYMLE, NEUTLE, NEUTB, NEUTBLE, RBC, Erythrocytes,
  Red Blood Cells, HCT, Hematocrit, Haematocrit, MCH, MCHC, MCV, MPV, RDW, RETI, RETIRBC, Reticulocytes, ESR, ANISO, MACROCY,
  MICROCY, POIKILO, POLYCHR, BUN, UREA, UREAN, Blood Urea Nitrogen, Urea Nitrogen, CL, Chloride, BICARB, Bicarbonate, CO2, PROT,
  Protein, Total Protein, GLOBUL, Globulin, ALBGLOB, BILDIR, Direct Bilirubin, BILIND, Indirect Bilirubin, HDL, LDL, VLDL,
  HDL Cholesterol, LDL Cholesterol, HBA1C, Hemoglobin A1C, INSULIN, CPEPTIDE, CRP, C Reactive Protein, TSH, Thyrotropin, T3, T3FR,
  T4, T4FR, VITB12, VITB9, VITD, IRON, FERRITIN, PT, Prothrombin Time, DDIMER, HCG, FSH, LH, PSA,
  CKMB, TROPONI, TROPONT, BNP, SPGRAV, Specific Gravity, KETONES, UROBIL]
