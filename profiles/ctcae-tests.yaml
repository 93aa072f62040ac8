# The laboratory tests that CTCAE grades, and the ways in which data names them and their units.
# Codes and first names are those of CDISC's terminology for LBTESTCD and LBTEST. A name's words may come in any order.
#
#   units        Each unit's size in one measure, for converting to a unit that a criterion states. A test with none is
#                graded by multiples of its range.
#   specimen     `always blood` if nobody measures it in urine. `any` if it is graded whatever the specimen.
#   by_unit      The test that it is instead, if its unit is one of that test's.
#   share_of     It is a share of the white cells, and is graded as a count of this test.
#   by_symptoms  A direction in which some version grades by symptoms or treatment alone, and the value from which a
#                result is then not examined. These values are the grade 4 limits of version 4.03.
tests:
  ALT: {names: [Alanine Aminotransferase, Alanine Transaminase, ALAT, SGPT, GPT, ALT/SGPT, SGPT/ALT], specimen: always blood}
  AST: {names: [Aspartate Aminotransferase, Aspartate Transaminase, ASAT, SGOT, GOT, AST/SGOT, SGOT/AST], specimen: always blood}
  ALP: {names: [Alkaline Phosphatase, ALKP, ALKPH, ALKPHOS, Alk Phos], specimen: always blood}
  BILI: {names: [Bilirubin, Total Bilirubin, Bilirubin Total, TBIL, TBILI, BILIT, BILITOT, BILTOT, TOTBILI, TOTBIL, T Bil, T Bili]}
  GGT: {names: [Gamma Glutamyl Transferase, Gamma Glutamyl Transpeptidase, Gamma GT, GGTP], specimen: always blood}
  LDH: {names: [Lactate Dehydrogenase]}
  CK: {names: [Creatine Kinase, Creatine Phosphokinase, CPK], specimen: always blood}
  CREAT: {names: [Creatinine, CREA, CREATIN, SCR]}
  GFR:
    names: [GFRE, GFRBSA, GFRBSCRT, GFRBSCYC, GFRBSCCC, EGFR, Glomerular Filtration Rate, Glomerular Filtration Rate Adj for BSA,
            GFR from Creatinine Adjusted for BSA, GFR from Cystatin C Adjusted for BSA]
    # CTCAE's limits are per 1.73 m2 of body surface. A clearance is graded as it is given.
    units: &clearance {mL/min: 1, mL/s: 60}
    specimen: any
  CREATCLR: {names: [Creatinine Clearance, CRTCLRE, CRCL, CLCR], units: *clearance, specimen: any}
  PROTEXR: {names: [Protein Excretion Rate], units: {g/day: 1, mg/day: 0.001}, specimen: any}
  PROT: {names: [Protein, Total Protein, TP], by_unit: PROTEXR}
  LIPASE: {names: [LIPASET, LIPASEP, Triacylglycerol Lipase, Pancreatic Lipase]}
  AMYLASE: {names: [AMYL, Total Amylase]}
  APTT: {names: [Activated Partial Thromboplastin Time, PTT], specimen: always blood}
  INR: {names: [Prothrombin Intl. Normalized Ratio, International Normalized Ratio, International Normalised Ratio, PT INR,
        Prothrombin Time INR], specimen: always blood}
  HAPTOG: {names: [Haptoglobin]}
  FIBRINO: {names: [Fibrinogen], units: {mg/dL: 1, g/L: 100, mg/L: 0.1}, specimen: always blood}
  HGB: {names: [Hemoglobin, Haemoglobin, HB], units: {g/dL: 1, g/L: 0.1, mmol/L: 1.611}}
  WBC:
    names: [Leukocytes, Leucocytes, White Blood Cells, White Blood Cell Count, White Cell Count, Leukocyte Count, WBC Count]
    # G/L is giga a litre here.
    units: &counts {10^9/L: 1, G/L: 1, /mm3: 0.001}
  NEUT:
    # Segmented neutrophils are most of the count, so they stand for it.
    names: [Neutrophils, Neutrophil, Neutrophil Count, ANC, NEU, NEUTRO, NEUTSG, "Neutrophils, Segmented"]
    units: *counts
    by_unit: NEUTLE
  NEUTLE:
    names: [Neutrophils/Leukocytes, NEUTSGLE, "Neutrophils, Segmented/Leukocytes"]
    units: &shares {"%": 0.01, fraction of 1: 1}
    share_of: NEUT
  LYM: {names: [Lymphocytes, Lymphocyte, Lymphocyte Count, LYMPH, ALC], units: *counts, by_unit: LYMLE}
  LYMLE: {names: [Lymphocytes/Leukocytes], units: *shares, share_of: LYM}
  CD4: {names: [CD4 Count, CD4 Lymphocytes], units: *counts}
  PLAT: {names: [Platelet, Platelets, Platelet Count, Thrombocytes, PLT], units: *counts, specimen: always blood}
  ALB: {names: [Albumin], units: {g/dL: 1, g/L: 0.1}}
  CA:
    names: [Calcium, Total Calcium, Calcium Corrected, Corrected Calcium, Calcium Corrected for Albumin, CACR, CACRALB]
    units: &calcium {mmol/L: 1, mEq/L: 0.5, mg/dL: 0.2495}
  CAION: {names: [Calcium Ionized, Ionized Calcium, Ionised Calcium, Free Calcium], units: *calcium}
  MG: {names: [Magnesium], units: {mmol/L: 1, mEq/L: 0.5, mg/dL: 0.4114}}
  K: {names: [Potassium, POTAS], units: &monovalent {mmol/L: 1, mEq/L: 1}}
  SODIUM: {names: [NA], units: *monovalent}
  PHOS: {names: [Phosphate, Phosphorus, Inorganic Phosphate, Inorganic Phosphorus], units: {mmol/L: 1, mg/dL: 0.3229},
         by_symptoms: {low: 0.3}}
  GLUC: {names: [Glucose, GLU, Random Glucose, Non Fasting Glucose], units: &glucose {mmol/L: 1, mg/dL: 0.0555, g/L: 5.55}, by_symptoms: {high: 27.8}}
  GLUCFAST: {names: [Fasting Glucose, Glucose Fasting, Fasting Plasma Glucose, FPG], units: *glucose, by_symptoms: {high: 27.8}}
  CHOL: {names: [Cholesterol, Total Cholesterol, Cholesterol Total, CHOLES], units: {mmol/L: 1, mg/dL: 0.02586, g/L: 2.586}}
  TRIG: {names: [Triglycerides, Triglyceride, TG], units: {mmol/L: 1, mg/dL: 0.01129, g/L: 1.129}}
  URATE: {names: [Uric Acid], units: {mmol/L: 1, umol/L: 0.001, mg/dL: 0.05948}}
  PH: {names: []}
  # Grade 3 begins at a level that each assay's maker sets, so any raised result may have it.
  TROPONI: {names: [Troponin I, Troponin, TNI, CTNI], by_symptoms: {high: 0}}
  TROPONT: {names: [Troponin T, TNT, CTNT], by_symptoms: {high: 0}}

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
  "%": [percent, pct]
  fraction of 1: [fraction, ratio, "1", L/L]

# What any unit looks like, in lower case and without blanks.
any_unit: '%|(10?[\d^*e]*|[mupnk]?(g|mol|eq|val|kat|iu|u|osm)|gm|gi|ti|giga|gpt|k|thou|mill|cells|ml|l|mm)?/(\d*[dmunf]?l|mm3|cumm|min|mn|s|sec|day|d|24h\w*|hr?|[mk]?g|m?mol|[hl]pf)\b.*|s|secs?|seconds|ratio|fl|pg|mmhg|kpa'

# Words in a test's name, specimen or category, or in a dataset's name. Most criteria are for blood.
blood: [blood, serum, plasma, arterial, venous, gas, gases]
not_blood: [urine, urin, urinalysis, urinary, dipstick, csf, cerebrospinal, stool, feces, faeces, fecal, saliva, marrow, sputum,
            sweat, ascites, pleural, synovial, peritoneal]
# In a category such as "Fluid and electrolytes" this is no specimen.
not_blood_if_stated: [fluid]
and: [and, or, with, und, et]

# Words that leave a test the same, and words that make it another.
filler: [total, count, absolute, abs, level, value, result, concentration, measured, calculated, calc, estimated, local, central,
         lab, lb, whole, in, of, cardiac, hs, high, sensitivity, enzymatic, jaffe, ckd, epi, mdrd, cockcroft, gault]
qualifiers: [direct, indirect, conjugated, unconjugated, delta, ionized, ionised, free, mb, isoenzyme, bone, specific, a1c,
             glycated, glycosylated, fetal, hdl, ldl, vldl, band, bands, immature, atypical, reactive, mean, volume]

# Results that are words, in upper case: those that say that there is none, and those of a test that gives no number.
no_result: 'N\.?[/ ]?[AD]\.?|NOT (DONE|APPLICABLE|AVAILABLE|COLLECTED|PERFORMED|MEASURED|ASKED)|NASK|NAVU?|NI|UNK(NOWN)?|MISSING|NULL|NAN|-+|\.[A-Z_]?'
qualitative: 'NEG(ATIVE)?|POS(ITIVE)?|(NON[- ]?)?REACTIVE|(NOT )?DETECTED|ABSENT|PRESENT|TRACE|NORMAL|NONE|NIL|[1-4]\+|\++'

# Usual tests for which CTCAE has no criterion in numbers. Any other name might be a test above, spelt another way.
no_criteria: [
  BASO, BASOLE, Basophils, EOS, EOSLE, Eosinophils, MONO, MONOLE, Monocytes, NEUTB, NEUTBLE, LYMAT, LYMATLE, GRANIM, BLAST, BLASTLE,
  MYCY, METAMY, RBC, RBCNUC, Erythrocytes, Red Blood Cells, Red Blood Cell Count, HCT, Hematocrit, Haematocrit, MCH, MCHC, MCV, MPV,
  Mean Corpuscular Volume, Ery. Mean Corpuscular Volume, Ery. Mean Corpuscular Hemoglobin, Ery. Mean Corpuscular HGB Concentration,
  RDW, PDW, RETI, RETIRBC, Reticulocytes, ESR, Erythrocyte Sedimentation Rate, ANISO, MACROCY, MICROCY, POIKILO, POLYCHR, HYPOCHROM,
  BUN, UREA, UREAN, Urea Nitrogen, CYSTATC, Cystatin C, CL, Chloride, BICARB, Bicarbonate, HCO3, CO2, Carbon Dioxide, ANIONG,
  Anion Gap, OSMLTY, Osmolality, LACTICAC, Lactic Acid, Lactate, AMMONIA, PCO2, PO2, OXYSAT, BASEEXCS, Base Excess, GLOBUL, Globulin,
  ALBGLOB, ALBCREAT, PROTCRT, PREALB, Prealbumin, BILDIR, DBIL, DBILI, BILIND, IBIL, BILEAC, Bile Acid, HDL, LDL, VLDL, NONHDL,
  Non HDL Cholesterol, Albumin Creatinine Ratio, Protein Creatinine Ratio, CHOLHDL,
  APOA1, APOB, LPA, HBA1C, HBA1CHGB, INSULIN, CPEPTIDE, CRP, C Reactive Protein, PCT, Procalcitonin, TSH, Thyrotropin,
  Thyroid Stimulating Hormone, T3, T3FR, FT3, Triiodothyronine, T4, T4FR, FT4, Thyroxine, CORTISOL, ACTH, PTHI, PROLCTN, Prolactin,
  TESTOS, Testosterone, ESTRDIOL, Estradiol, HCG, Choriogonadotropin Beta, FSH, Follicle Stimulating Hormone, LH, VITB12, Vitamin B12,
  VITB9, Folate, VITD, Vitamin D, IRON, FERRITIN, TFERRIN, Transferrin, IBCT, PT, Prothrombin Time, TT, DDIMER, PSA, AFP, CEA, CA125AG,
  CA 125, CA 15-3, CA 19-9, CA 27-29, CA 72-4, AST/ALT, Albumin/Globulin, Cholesterol/HDL Cholesterol, Cholesterol/HDL,
  IGA, IGE, IGG, IGM, C3, C4, CKMB, MGB, Myoglobin, BNP, BNPPRONT, NT proBNP, HBSAG, HBSAB, HBCAB, HCAB, HIV12AB, SPGRAV,
  Specific Gravity, KETONES, UROBIL, Urobilinogen, NITRITE, LEUKASE, Leukocyte Esterase, OCCBLD, Occult Blood, COLOR, CLARITY, APPEAR,
  BACT, CASTS, CRYSTALS, EPIC]
