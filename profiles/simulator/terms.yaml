# Vocabulary of the simulated trial.
# Verbatim, preferred term, body system, and the term that a recoding gives.
events:
  - [HEADACHE, Headache, Nervous system disorders, Tension headache]
  - [FEELING SICK, Nausea, Gastrointestinal disorders, Dyspepsia]
  - [TIREDNESS, Fatigue, General disorders and administration site conditions, Asthenia]
  - [LOOSE STOOLS, Diarrhoea, Gastrointestinal disorders, Frequent bowel movements]
  - [DIZZY SPELLS, Dizziness, Nervous system disorders, Dizziness postural]
  - [COMMON COLD, Nasopharyngitis, Infections and infestations, Rhinitis]
  - [RASH ON ARMS, Rash, Skin and subcutaneous tissue disorders, Rash maculo-papular]
  - [LOW BACK PAIN, Back pain, Musculoskeletal and connective tissue disorders, Spinal pain]
  - [DRY COUGH, Cough, "Respiratory, thoracic and mediastinal disorders", Upper-airway cough syndrome]
  - [TROUBLE SLEEPING, Insomnia, Psychiatric disorders, Initial insomnia]
  - [VOMITING, Vomiting, Gastrointestinal disorders, Retching]
  - [SWOLLEN ANKLES, Oedema peripheral, General disorders and administration site conditions, Peripheral swelling]
  - [ITCHY SKIN, Pruritus, Skin and subcutaneous tissue disorders, Rash pruritic]
  - [KNEE PAIN, Arthralgia, Musculoskeletal and connective tissue disorders, Arthritis]
  - [BLADDER INFECTION, Cystitis, Infections and infestations, Urinary tract infection]
  - [PALPITATIONS, Palpitations, Cardiac disorders, Tachycardia]
serious_events:
  - [PNEUMONIA RIGHT LOWER LOBE, Pneumonia, Infections and infestations, Pneumonia bacterial]
  - [FAINTED AT HOME, Syncope, Nervous system disorders, Presyncope]
  - [ATRIAL FIBRILLATION, Atrial fibrillation, Cardiac disorders, Atrial flutter]
  - [ACUTE KIDNEY INJURY, Acute kidney injury, Renal and urinary disorders, Renal failure]
fatal_event: [HEART ATTACK, Myocardial infarction, Cardiac disorders, Acute myocardial infarction]
late_fatal_event: [SEPTIC SHOCK, Septic shock, Infections and infestations, Sepsis]
# Reported name, standard name, dose in mg, indication.
medications:
  - [TYLENOL, PARACETAMOL, 500, PAIN]
  - [ADVIL, IBUPROFEN, 400, PAIN]
  - [METFORMIN, METFORMIN, 850, DIABETES]
  - [LIPITOR, ATORVASTATIN, 20, HIGH CHOLESTEROL]
  - [BABY ASPIRIN, ACETYLSALICYLIC ACID, 81, PROPHYLAXIS]
  - [PRILOSEC, OMEPRAZOLE, 20, REFLUX]
  - [CLARITIN, LORATADINE, 10, ALLERGY]
  - [AMOXIL, AMOXICILLIN, 500, INFECTION]
history:
  - [HIGH BLOOD PRESSURE, Hypertension, Vascular disorders]
  - [TYPE 2 DIABETES, Type 2 diabetes mellitus, Metabolism and nutrition disorders]
  - [HIGH CHOLESTEROL, Hypercholesterolaemia, Metabolism and nutrition disorders]
  - [ASTHMA, Asthma, "Respiratory, thoracic and mediastinal disorders"]
  - [APPENDIX REMOVED, Appendicectomy, Surgical and medical procedures]
  - [HAY FEVER, Seasonal allergy, Immune system disorders]
# Code, name, unit, normal range, decimals.
labs:
  - [ALT, Alanine Aminotransferase, U/L, 7, 45, 0]
  - [AST, Aspartate Aminotransferase, U/L, 10, 40, 0]
  - [BILI, Bilirubin, umol/L, 3, 21, 1]
  - [CREAT, Creatinine, umol/L, 53, 115, 0]
  - [HGB, Hemoglobin, g/L, 120, 170, 0]
  - [K, Potassium, mmol/L, 3.5, 5.2, 1]
alkaline_phosphatase: [ALP, Alkaline Phosphatase, U/L, 40, 130, 0]
vitals:
  - [SYSBP, Systolic Blood Pressure, mmHg, 110, 160, 0]
  - [DIABP, Diastolic Blood Pressure, mmHg, 62, 98, 0]
  - [PULSE, Pulse Rate, beats/min, 55, 95, 0]
  - [WEIGHT, Weight, kg, 55, 105, 1]
datasets: {DM: Demographics, AE: Adverse Events, CM: Concomitant Medications, EX: Exposure, DS: Disposition,
           MH: Medical History, LB: Laboratory Test Results, VS: Vital Signs}
# `--` stands for the domain.
labels: {STUDYID: Study Identifier, DOMAIN: Domain Abbreviation, USUBJID: Unique Subject Identifier,
         SUBJID: Subject Identifier for the Study, SITEID: Study Site Identifier, AGE: Age, AGEU: Age Units, SEX: Sex,
         RACE: Race, ARM: Description of Planned Arm, ACTARM: Description of Actual Arm, RFSTDTC: Reference Start Date,
         RFXSTDTC: Date of First Study Treatment, RFXENDTC: Date of Last Study Treatment, DTHFL: Subject Death Flag,
         DTHDTC: Date of Death, VISITNUM: Visit Number, VISIT: Visit Name, EPOCH: Epoch, --SEQ: Sequence Number,
         --TERM: Reported Term, --DECOD: Dictionary-Derived Term, --BODSYS: Body System or Organ Class,
         --SEV: Severity/Intensity, --SER: Serious Event, --REL: Causality, --ACN: Action Taken with Study Treatment,
         --OUT: Outcome of Adverse Event, --STDTC: Start Date, --ENDTC: End Date, --DTC: Date of Collection,
         --TRT: Name of Treatment, --DOSE: Dose, --DOSU: Dose Units, --DOSFRQ: Dosing Frequency, --INDC: Indication,
         --CAT: Category, --TESTCD: Test Short Name, --TEST: Test Name, --ORRES: Result in Original Units,
         --STRESN: Numeric Result in Standard Units, --STRESU: Standard Units, --STNRLO: Reference Range Lower Limit,
         --STNRHI: Reference Range Upper Limit, --NRIND: Reference Range Indicator}
