# The line listing of a safety database. Patterns are written as in roles.yaml.

# Names of a dataset that show it to be one: `sure_names` alone, and `likely_names` together with a case number.
sure_names: .*(ARGUS|ARISG|CIOMS|ICSR|PHARMACOVIGILANCE|SAFETY(CASE|DB|DATABASE)).*
likely_names: .*(SAFETY|LISTING|CASES).*|PV.*
# A column by which an EDC's own form of events is known.
edc_term: S?AE\d*(TERM|DECOD)

# Its headers, which go before those of roles.yaml. A role goes to the columns that fit the first pattern that any
# column fits. So the event's own outcome is preferred to the case's, and the investigator's causality to the company's.
roles:
  subject:
    - (STUDY|TRIAL|PATIENT)?SUBJ(ECT)?(ID|NO|NR|NUM|NUMBER)?
    - (STUDY|TRIAL)?(PATIENT|PAT|PT|PARTICIPANT)(STUDY)?(ID|NO|NR|NUM|NUMBER)|(SUBJECT|PATIENT){2}(ID|NO|NUMBER)
  case_number:
    - (SAFETY|ARGUS|PV|SAE|COMPANY|MASTER)?CASE(ID|NO|NR|NUM|NUMBER|REF|REFERENCE)?
    - (AER|ICSR|MCN|SAFETYREPORT)(ID|NO|NUM|NUMBER)?|(MFR|MANUFACTURER)CONTROL(NO|NUMBER)|WORLDWIDE.*(ID|NUMBER)
    - (SAE|REPORT)(ID|NO|NUM|NUMBER)
  coded_term:
    - (S?AE|(ADVERSE)?EVENT|REACTION)?(MEDDRA)?(PT|PREF(ERRED)?TERM)(PT|NAME|TERM|TEXT)?(MEDDRA)?(V\d+)?|REACTIONMEDDRAPT
    - (EVENT|REACTION)?(CODED(TERM|EVENT)|MEDDRATERM|ASCODED)
  term:
    - (S?AE|(ADVERSE)?EVENT|REACTION)?((TERM|DESC|DESCRIPTION)?(VERBATIM|(AS)?REPORTED)(TERM|EVENT|TEXT|REACTION)?)|PRIMARYSOURCEREACTION
    - (SAE|(SERIOUS)?(ADVERSE)?(EVENT|REACTION))(TERM|NAME|DESCRIPTION)|(SERIOUS)?(ADVERSE)?(EVENT|REACTION)S?
  start:
    - (S?AE|EVENT|REACTION)?(ONSET|START)(DATE|DT)?(TIME)?|DATE(OF)?(EVENT)?ONSET
    - (SAE|EVENT|REACTION)DATE
  end:
    - (S?AE|EVENT|REACTION)?(END|STOP|RESOLUTION|RESOLVED|RECOVERY|CESSATION)(DATE|DT)(TIME)?
  death_date:
    - (CASE|PATIENT|SUBJECT)?(DEATH(DATE|DT)|DATE(OF)?DEATH)
  outcome:
    - (S?AE|EVENT|REACTION)?OUTCOME(OF(THE)?(EVENT|REACTION))?(E2B)?(CODE)?(E2B)?
    - CASE(LEVEL)?OUTCOME(CODE)?
  serious:
    - (EVENT(LEVEL)?|AE|REACTION)(SERIOUS|SERIOUSNESS)(YN|FLAG)?|SERIOUS(NESS)?EVENT(LEVEL)?
    - (IS)?(SERIOUS|SERIOUSNESS)(YN|FLAG)?
    - CASE(LEVEL)?(SERIOUS|SERIOUSNESS)(YN|FLAG)?|SERIOUSCASE
  causality:
    - (?!.*(COMPANY|SPONSOR|DETERMINED))(?=.*(INVESTIGATOR|REPORTE[RD]|^INV|^PI)).*(CAUSAL|RELAT).*
    - (EVENT|CASE)?(CAUSALITY|RELATEDNESS|RELATED)(ASSESSMENT)?
  death_criterion:
    - (?!.*(DATE|CAUSE)).*(SERIOUS|CRITERI|RESULT).*(DEATH|FATAL).*|(CASE|EVENT)?(DEATH|FATAL)(YN|FLAG)?
  criterion:
    - (?!.*(DATE|DT$|DAYS|DURATION|START|END$|NAME)).*(CRITERI|SERIOUS(NESS)?(REASON|OTHER)|LIFETHREAT|HOSPITALI[SZ]|DISAB|INCAPACIT|CONGENITAL|MEDICALLY|IMPORTANTMEDICAL|INTERVENTIONREQ|REQUIREDINTERV).*
  # A listing may show the treatment after the blind was broken.
  actual_arm:
    - (UNBLINDED|ACTUAL|STUDY|SUSPECT|PRIMARYSUSPECT|COMPANY)?(TREATMENT|PRODUCT|DRUG|ARM)(NAME|ARM|GROUP|RECEIVED)?

# A header that speaks of the case as a whole.
whole_case: .*CASE.*

# What the codes of ICH E2B stand for, by role, in a column that has no labels. E2B(R3) writes an unknown outcome as 0.
codes:
  outcome: {"0": unknown, "1": recovered, "2": recovering, "3": not recovered, "4": recovered with sequelae, "5": fatal, "6": unknown}
  serious: &yes_or_no {"1": "yes", "2": "no"}
  criterion: *yes_or_no
  death_criterion: *yes_or_no

# The seriousness criteria. Each pattern is searched for in a header or a value, in upper case with blanks.
criteria:
  Death: DEATH|FATAL|DIED|DTH\b
  Life-threatening: LIFE|\bLT\b
  Hospitalisation: HOSP|\bH\b
  Disability: DISAB|INCAPACIT|\bDIS\b
  Congenital anomaly: CONG|BIRTH DEFECT|\bCA\b
  Medically important: MEDICAL|IMPORTANT|OTHER|INTERVENTION|S(MIE|INTV)\b|\b(MS|IME)\b
# SDTM's criteria of cancer and overdose, which do not make an event serious.
not_criteria: .*S(CAN|OD)

# For the reconciliation of samples: the EDC's log of lab samples, by its name or label.
sample_log: (CENTRAL)?(LAB|LB|BLOOD)?SAMPL(ES?|ING)(LOG|COLLECTION|FORM)?|(CENTRAL)?LAB(LOG|COLLECTION)
