# The kinds of dataset, in the order of a patient profile's sections. A dataset's name decides, then its label, then
# its columns. Patterns are written as in roles.yaml.
#
#   domains   The prefixes of its columns.
#   names     The dataset's whole name or label, or one word of its name.
#   signs     Sets of columns by which it is recognised. One whole set must be there.
#   like      Another kind, whose roles it has too.
#   filler    Words that its labels repeat, and that do not help to tell columns apart.
#   shown     The roles that a reviewer reads first.
#   brief     The roles that describe a record in one line.
#   needs     The roles without which it cannot be reviewed in full. Of alternatives, one is enough.
subjects:
  title: Demographics
  domains: [DM]
  names: DM|ADSL|DEMOG?|DEMOGRAPHICS?|DEMOGRAPHY|SUBJECTS|PATIENTS|PARTICIPANTS|SUBJECTLEVELANALYSIS(DATASET)?
  shown: [site, age, sex, race, ethnicity, country, planned_arm, actual_arm, first_dose, last_dose, safety_flag, reason,
    death_flag, death_date]
  brief: [age, sex, reason, death_flag, death_date]
adverse events:
  title: Adverse Events
  domains: [AE]
  names: AES?|ADAE|AELOG|ADVERSE|(SERIOUS)?ADVERSE(EVENTS?|EXPERIENCES?|REACTIONS?)(LOG|FORM|REPORT)?|SAES?|AESAE|SIDEEFFECTS
  signs: [['S?AE(TERM|DECOD|VERBATIM|DESCRIPTION)|ADVERSEEVENT(TERM)?'], [AE(SER|SEV|TOXGR|OUT)], ['(AE)?(SERIOUS|SAE)', '(AE)?(SEVERITY|GRADE|OUTCOME|INTENSITY)']]
  filler: ADVERSE (EVENT|EXPERIENCE|REACTION)S?|EVENT|AE
  shown: [term, coded_term, start, end, severity, grade, serious, emergent, causality, action, outcome, death_date]
  brief: [term, start, severity, grade, outcome, death_date]
  needs: [[term, coded_term], [start], [end], [serious, criterion], [severity, grade], [outcome, death_criterion, death_date]]
# safety_cases.yaml says how it is recognised.
safety cases:
  title: Safety Database Cases
  domains: [AE, SAE]
  like: adverse events
  filler: ADVERSE (EVENT|EXPERIENCE|REACTION)S?|EVENT|REACTION|AE
  shown: [case_number, term, coded_term, start, end, severity, grade, serious, causality, outcome, death_date]
  brief: [term, start, outcome, death_date, case_number]
  needs: [[term, coded_term], [start], [outcome, death_criterion, death_date]]
deaths:
  title: Death Details
  domains: [DD, DTH]
  names: DD|DTH|DECEASED|DEATHS?|DEATH(DETAILS|REPORT|FORM|DIAGNOSIS.*)|MORTALITY
  signs: [[DDTESTCD]]
  shown: [death_flag, death_date, test, result_text, original_result, date]
  brief: [death_flag, death_date, test, original_result, date]
dosing:
  title: Exposure
  domains: [EX, EC]
  names: EX|EC|ADEX|EXPOSURE|DOSING|DOSE|(STUDY)?(DRUG|TREATMENT)ADMIN(ISTRATION)?|STUDY(DRUG|TREATMENT|MEDICATION)
  signs: [[E(X|C)(TRT|DOSE|STDTC|STDAT)]]
  filler: EXPOSURE|STUDY
  shown: [term, dose, dose_unit, frequency, route, start, end]
  brief: [term, dose, dose_unit, start]
  needs: [[start, date]]
medications:
  title: Concomitant Medications
  domains: [CM]
  names: CM|ADCM|CONMEDS?|MEDS|MEDICATIONS?|(PRIOR(AND)?)?CONCOMITANT(MEDS|MEDICATIONS?|THERAPY)
  signs: [[CM(TRT|DECOD)]]
  filler: CONCOMITANT|MEDICATIONS?|MED
  shown: [term, coded_term, indication, dose, dose_unit, frequency, start, end, visit]
  brief: [term, dose, dose_unit, start]
  needs: [[term, coded_term], [start]]
history:
  title: Medical History
  domains: [MH]
  names: MH|ADMH|MEDHIST|MEDHX|(MEDICAL)?HISTORY|COMORBIDIT(Y|IES)
  signs: [[MH(TERM|DECOD)]]
  filler: MEDICAL HISTORY|COMORBIDIT(Y|IES)|EVENT
  shown: [term, coded_term, body_system, severity, start, end]
  brief: [term, start]
  needs: [[term, coded_term]]
disposition:
  title: Disposition
  domains: [DS, EOS, EOT]
  names: DS|ADDS|EOS|EOT|(SUBJECT)?DISPOSITION|ENDOF(STUDY|TREATMENT|TRIAL)|(STUDY|EARLY)?(TERMINAT(ION)?|COMPLETION|DISCONTINUATION|WITHDRAWAL|EXIT)(DATA|FORM)?|OFFSTUDY
  signs: [[DS(TERM|DECOD|REAS)]]
  filler: DISPOSITION|EVENT
  shown: [term, coded_term, reason, category, start, date, death_flag, death_date]
  brief: [term, reason, start, date, death_flag, death_date]
  needs: [[reason, coded_term, term, death_flag, death_date]]
labs:
  title: Laboratory Test Results
  domains: [LB, LAB]
  names: LB|ADLB[A-Z]{0,2}|LABS?|(LOCAL|CENTRAL|SAFETY)?LAB(ORATORY)?(TESTS?)?(RESULTS|DATA)?|(BIO)?CHEM(ISTRY)?|HA?EMATOLOGY|URINALYSIS|LFTS?|[CF]BC|COAG(ULATION)?|BLOODS|BLOOD(TESTS?|COUNTS?|RESULTS|WORK)|LABOR(WERTE)?|LABORATOIRE|LABORATORIO
  signs: [[LB(TESTCD|TEST|ORRES|STRESN)], ['ANALYTE(NAME)?'], ['(LAB)?(TEST|PARAMETER)(NAME)?', 'RESULT|VALUE', '[UL]LN']]
  filler: LAB|LABORATORY
  shown: &measured [test, visit, date, position, timepoint, result_text, result, unit, low, high, range_flag, grade]
  brief: &measure [test, result, unit, grade, range_flag, visit, date]
  needs: [[test, test_code], [result, original_result], [high, original_high, range_flag]]
vital signs:
  title: Vital Signs
  domains: [VS]
  names: VS|ADVS|VITALS?|VITALSIGNS?
  signs: [[VS(TESTCD|TEST|ORRES|STRESN)]]
  filler: VITAL SIGNS?
  shown: *measured
  brief: *measure
findings:
  signs: [['[A-Z]{2}TESTCD|PARAMCD']]
  shown: *measured
  brief: *measure
visits:
  title: Subject Visits
  domains: [SV]
  names: SV|DOV|VISITS?|SUBJECTVISITS|VISITDATES?|DATEOFVISIT
  signs: [[SVSTDTC]]
  shown: [visit, start, end, date]
  brief: [visit, start, date, reason, death_flag, death_date]
# queries.yaml says how it is recognised.
queries:
  title: EDC Queries
  shown: [form, visit, line_number, field, query_text, query_status, query_answer, query_opened, query_closed]
  brief: [form, field, query_text, query_status]
  needs: [[query_text], [query_status, query_closed], [form, field]]
other:
  shown: [term, coded_term, visit, date, start, end]
  brief: [term, visit, date, start, outcome, reason, death_flag, death_date]
