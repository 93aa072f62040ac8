# Other things that are recognised by name. Patterns are written as in roles.yaml.

# Words that do not help to tell labels apart.
filler: THE|THIS|OF|FOR|TO|WITH|IN|AT|AN?|AS|IS|WAS|IT|OR
# A form on which every event is serious, by its name or label, and what its labels repeat.
serious_form: SAES?(LOG|FORM|REPORT)?|SERIOUS(AES?|ADVERSE.*|EVENTS?)
serious_filler: SERIOUS ADVERSE EVENTS?|SAE
# Datasets that are named after a kind without being of it: qualifiers, "any events?" forms, times to event, and
# the headers of log forms.
not_of_a_kind: SUPP.*|.*YN|.*TTE|ANY.*|.+HEADER
# The column that names what an SDTM record is about. Its first two letters are the dataset's prefix.
topic: ([A-Z]{2})(TESTCD|TERM|TRT|DECOD|SEQ)
# A dataset of one row per subject has a column that fits the first pattern, and none that fits the second.
subject_level: ['RFSTDTC|ARM(CD)?|TRT01[AP]|SEX|GENDER|AGE', '(?!TR)[A-Z]{2}SEQ|[A-Z]{2}(TERM|TRT|TESTCD)|PARAMCD|VISIT(NUM)?']
# `init` proposes to ignore these in any layout.
export_stamp: (EXPORT|EXTRACT|DOWNLOAD|TRANSFER)(ED)?(AT|ON|DATE|TIME|DATETIME|TIMESTAMP|DT|DTC|TS)|SAVETS
# In an unknown layout: names that suggest an identifier, as they are written, and that a subject has several records.
identifier: [ID, KEY, '[A-Z]{2}SPID', '.*[_ ]ID']
several_records: '[A-Z]{2}SEQ|.*(TERM|(?<!STUDY)EVENT(?!NAME|OID)|DRUG|MEDICATION).*'
# Names that programs give a column that only numbers the rows.
row_counter: (ROW|LINE|OBS|SORT)(NO|NR|NUM|NUMBER|ORDER|INDEX|COUNTER|NAMES?)?|ORDER|INDEX|COUNTER|UNNAMED0|[NX1]|COLUMN1
# Standard columns that a program derives, and that have no role. Adding one gives a reviewer nothing to review.
derived: TAETORD|ETCD|ELEMENT|[A-Z]{2}(STRF|ENRF|DRVFL|STNRC)|AOCC.*FL|ANL\d\dFL
# The endings of a column that has the labels of another column's codes.
label_endings: LABEL|LBL|DECODE
# Values, as they are written, that stand for a missing one wherever they have no other meaning.
missing_codes: NA|NI|NASK|ASKU|NAVU?|MSK|NPE?|NAN|-(9[5-9]|9{3,}|8{2,}|7{2,})|299[5-9]-\d\d-\d\d
# For reading, as they are written: dates, dates that must be ISO 8601, and identifiers whose digits are text.
date: .*(DTC|DAT|DATE|DT|DTM|DTTM|DATETIME)|DATE[_ ].*
iso_date: .*DTC
text_identifier: \w*(SUBJ|SITE|STUDY|INV|SP|REF|GRP|LNK|REL)ID
# A question about someone other than the subject.
of_relatives: .*(FAMIL|FATHER|MOTHER|PARENT|SIBLING|RELATIVE|SPOUSE|PARTNER|CAREGIVER|INFANT|DONOR).*
# For the seriousness criteria, which share a role, where the transfer has no labels.
criterion_titles: {AESCAN: Cancer, AESCONG: Congenital Anomaly, AESDISAB: Disability, AESHOSP: Hospitalisation,
  AESLIFE: Life-Threatening, AESOD: Overdose, AESMIE: Medically Important}
titles: {EG: ECG Test Results, RELREC: Related Records, TS: Trial Summary, TA: Trial Arms, TE: Trial Elements,
  TV: Trial Visits, TI: Trial Criteria, TX: Trial Sets, SE: Subject Elements, CO: Comments, DV: Protocol Deviations,
  PR: Procedures, ADSL: Subject-Level Analysis, ADAE: Adverse Events Analysis}

# The study day for which a record was planned. SEND has it in place of a visit.
planned_day: &planned_day '[A-Z]{2}NOMDY|VISITDY'
# What identifies a subject's records. The first key whose first part is there applies, with the parts that are there.
# A part is a list of alternatives: roles in lower case, and names in upper case.
natural_keys:
  - [[QNAM], [RDOMAIN], [IDVAR], [IDVARVAL]]
  - [[RELID], [RDOMAIN], [IDVAR]]
  - [[PARAMCD], [AVISITN, AVISIT, ADT], [ATPTN, ATPT], [derivation], [BASETYPE]]
  - [[TSPARMCD]]
  - [[test_code, test], [category], [subcategory], [specimen], [object], [position], [side], ['[A-Z]{2}LNKID'],
     ['[A-Z]{2}EVAL'], ['[A-Z]{2}EVALID'], [VISITNUM, visit, *planned_day, date, day], ['[A-Z]{2}TPTNUM', timepoint]]
  - [[term, coded_term], [start], [VISITNUM, VISIT]]
  - [[ETCD], [ARMCD], [start]]
  - [[VISITNUM, VISIT], [ARMCD]]

# Coding columns with unknown names and labels are recognised by their values, in upper case with blanks.
body_systems: (BLOOD AND LYMPHATIC SYSTEM|CARDIAC|EAR AND LABYRINTH|ENDOCRINE|EYE|GASTROINTESTINAL|HEPATOBILIARY|IMMUNE SYSTEM|METABOLISM AND NUTRITION|NERVOUS SYSTEM|PSYCHIATRIC|RENAL AND URINARY|VASCULAR|(CONGENITAL|MUSCULOSKELETAL AND|REPRODUCTIVE SYSTEM|RESPIRATORY THORACIC|SKIN AND SUBCUTANEOUS) .*) DISORDERS|GENERAL DISORDERS AND .*|INFECTIONS AND INFESTATIONS|INJURY POISONING .*|INVESTIGATIONS|NEOPLASMS BENIGN .*|PREGNANCY PUERPERIUM .*|PRODUCT ISSUES|SOCIAL CIRCUMSTANCES|SURGICAL AND MEDICAL PROCEDURES
common_terms: HEADACHE|NAUSEA|DIARRHOEA|VOMITING|FATIGUE|PYREXIA|DIZZINESS|COUGH|RASH|PRURITUS|CONSTIPATION|ANAEMIA|ARTHRALGIA|BACK PAIN|NASOPHARYNGITIS|PNEUMONIA|HYPERTENSION|INSOMNIA|DYSPNOEA|SEPSIS
