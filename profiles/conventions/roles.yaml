# The usual ways to name the column that plays each role. Patterns match whole, in upper case, with all but letters
# and digits taken out, so AEST_DT is AESTDT. Earlier patterns are preferred.
#
#   title  A header short enough for a patient profile.
#   names  SDTM, SEND, ADaM and CDASH names, and common variants. `--` is the dataset's own prefix, such as AE.
#   words  A label or a name in plain words, once the form's name and words like "of" and "the" are taken out.
#   weak   Names that apply only if no other column has the role, and the column has no other role.
#   of     The kinds of dataset in which `words` apply. Without it, all.
#   vague  The words say too little to overrule another role's name.
#   scale  The list in values.yaml that its values come from.
subject:
  title: Subject
  words: (SUBJECT|SUBJ|PATIENT|PAT|PT|PARTICIPANT|ANIMAL)(ID|IDENTIFIER|NO|NR|NUM|NUMBER|CODE)|UNIQUESUBJECTIDENTIFIER
# The ID by which the site knows a subject, where the subject column holds the system's own.
other_id: {title: Subject ID}
study: {title: Study, names: [STUDYID]}
domain: {title: Domain, names: [DOMAIN]}
site: {title: Site, names: [SITEID, SITENUMBER, SITENO, SITECODE, SITE, 'CENT(RE|ER)(ID|NO)?']}
record_id: {title: Record, names: [RECORDID]}
sequence: {title: No., names: ['([A-Z]{2}|A|SRC)SEQ']}
line_number: {title: Line, names: [--SPID, --REFID, --(NO|NUM|NUMBER), (LOG|ROW|LINE|RECORD)(NO|NUM|NUMBER|POSITION|ID)]}
# The number under which the safety database holds an event. The EDC's form may record it too.
case_number:
  title: Case
  names: ['--CASE(ID|NO|NUM)']
  words: (SAFETY|ARGUS|PV|SAE)?(DATABASE)?CASE(ID|NO|NR|NUM|NUMBER)
  of: [adverse events]

visit: {title: Visit, names: [VISIT, AVISIT, VISITNAME, VISITLABEL], weak: ['(STUDY)?EVENTNAME']}
visit_number: {title: Visit No., names: [VISITNUM, AVISITN, VISIT(NO|NUMBER)]}
epoch: {title: Epoch, names: [EPOCH]}
timepoint: {title: Time Point, names: [--TPT, ATPT, --TPTNUM, ATPTN, --TPTREF, --ELTM, TIMEPOINT]}
category: {title: Category, names: ['(?!SAE)--CAT', PARCAT1]}
subcategory: {title: Subcategory, names: [--SCAT]}

start:
  title: Start
  names: [--STDTC, ASTDT, --STDAT, --STDT, --STDN, ASTDTM, --ST(DATE|DTM|DTTM), --(ONSET|ONS|ON|START|S)(DAT|DT)]
  words: (START|STARTED|ONSET|BEGIN)(DATE|DAT|DT|DTC)?(TIME)?|DATE(TIME)?(START|STARTED|ONSET)|STDAT|STDT
start_time: {title: Start Time, names: ['--STTI?M', ASTTM], words: (START|ONSET)TIME|TIME(START|ONSET)}
start_day: {title: Start Day, names: [--STDY, ASTDY]}
end:
  title: End
  names: [--ENDTC, AENDT, --ENDAT, --ENDT, --ENDN, AENDTM, --EN(DATE|DTM|DTTM), --(END|STOP|STP|SP|RES|E)(DAT|DT)]
  words: (END|ENDED|STOP|STOPPED)(DATE|DAT|DT|DTC)?(TIME)?|(RESOLUTION|RESOLVED|RECOVERY)DATE|DATE(TIME)?(END|ENDED|STOP|STOPPED|RESOLUTION|RESOLVED|RECOVERY)|ENDAT|ENDT
end_time: {title: End Time, names: ['--ENTI?M', AENTM], words: (END|STOP)TIME|TIME(END|STOP)}
end_day: {title: End Day, names: [--ENDY, AENDY]}
ongoing: {title: Ongoing, names: ['--ONGO?'], words: '(STILL)?(ONGOING|CONTINUING)', scale: yes or no}
date:
  title: Date
  names: [--DTC, ADT, --DAT, --DT, ADTM, VISDAT, VISITDT]
  words: (VISIT|COLLECTION|SAMPLE|SAMPLING|ASSESSMENT|EXAM|TEST|DOSE|DOSING|COMPLETION|DISCONTINUATION|WITHDRAWAL)?DATE|DATE(TIME)?(VISIT|COLLECTION|COLLECTED|SAMPLE|ASSESSMENT|MEASUREMENTS?|DOSE|COMPLETION|DISCONTINUATION|COMPLETIONDISCONTINUATION|WITHDRAWAL)
  vague: true
time: {title: Time, names: [--TIM, --TM, ATM]}
day: {title: Day, names: [--DY, ADY, VISITDY]}

term:
  title: Reported Term
  names: [--TERM, --TRT, --(VERBATIM|VERB|TEXT|TXT|DES|DESC|DESCR)]
  weak: ['(S?AE\d*)(TYPE|EVENT|DIAG|TITLE)']
  words: (REPORTED|VERBATIM)?(TERM|NAME)(REPORTED|VERBATIM)?|VERBATIM(TEXT)?|DESCRIPTION|DESCRIBE|WHATTERM|(MEDICAL)?CONDITION|DIAGNOSIS|(REPORTED)?(MEDICATION|DRUG|TREATMENT|PRODUCT|TRADE)(NAME)?|NAME(MEDICATION|DRUG|TREATMENT)|ITSELF
  of: [adverse events, history, medications, dosing, disposition]
  vague: true
coded_term:
  title: Coded Term
  names: [--DECOD, '(--(TERM|TRT)?|MEDDRA|MDR|CODER)?(PT|PREF|PREFTERM|PREFERRED)(NAME|TERM|TEXT|TXT|NM)?', --TRTPRODUCT]
  words: .*(PREFERRED(TERM|NAME)|DICTIONARYDERIVEDTERM|MEDDRAPT)(NAME|TEXT)?|(CODED|STANDARDI[SZ]ED)(DISPOSITION|MEDICATION)?(TERM|NAME)|PT(NAME|TERM)?
  of: &coded [adverse events, history, medications, disposition]
body_system:
  title: Body System
  names: [--BODSYS, --SOC, '(--(TERM)?|MEDDRA|MDR|CODER)?P?SOC(NAME|TERM|TEXT|TXT|NM)?']
  words: .*(SYSTEMORGANCLASS|BODYSYSTEM|BODYSYSTEMORGANCLASS|MEDDRASOC)(NAME|TERM|TEXT)?|(PRIMARY)?SOC(NAME|TERM)?
  of: *coded
coding:
  title: Coding
  names: ['--(MODIFY|BDSYCD|CLAS|CLASCD)', '(--(TERM|TRT)?|MEDDRA|MDR|CODER)?(LLT|PT|HLT|HLGT|SOC|ATC\d?)(CD|CODE|NAME|TERM)?', '.*(CODER|MEDDRA|DICT).*']
  words: .*(LEVEL(GROUP)?TERM(CODE)?|(PREFERREDTERM|ORGANCLASS)CODE)
  of: *coded

serious:
  title: Serious
  names: [--SER, --SER(YN|FL|N), '--SAE(YN)?', 'SAE\d*(YN|FL|FLAG|OCCUR)', 'ANYSAES?']
  words: (CONSIDERED|CLASSIFIED)?(SERIOUS|SERIOUSNESS|SAE|SERIOUSSAE)(YN|FLAG|YESNO)?|(DID|DOES)?MEET(DEFINITION|CRITERIA)(SERIOUS|SAE)
  of: &events [adverse events]
  scale: yes or no
death_criterion:
  title: Fatal
  names: ['--S(ER)?(DTH|DEATH)', '(--|SAE)(DTH|DEATH|FATAL)(YN)?']
  words: (DID)?(RESULT(S|ED)?|LED|LEADS?)(DEATH)|DEATH|FATAL|.*(SERIOUS|CRITERI|SAE|OUTCOME).*(?<!DATE)(?<!CAUSE)(DEATH|FATAL)
  of: *events
  scale: yes or no
criterion:
  title: Criterion
  names: ['--S(CAN|CONG|DISAB|HOSP|LIFE|OD|MIE|INTV)', '(--)?(SER|SAE\d*)(SC|CRIT|CRITERIA|CAT)\d*']
  words: (SERIOUS|SERIOUSNESS|SAE)(CRITERI|CATEGOR|REASON).*|(CRITERI(A|ON)|REASON)(SERIOUS|SERIOUSNESS|SAE)\d*|LIFETHREATENING|(REQUIRES|REQUIRED)?(PROLONGS)?HOSPITALI[SZ]ATION|CONGENITALANOMALY.*
  of: *events
  scale: criteria
severity:
  title: Severity
  names: [ASEV, --SEV, ASEVN, --SEVN, --INTENS]
  words: (MAX|MAXIMUM|WORST)?(SEVERITY|INTENSITY|SEVERITYINTENSITY)
  of: [adverse events, history]
  scale: severity
grade:
  title: Grade
  names: [CTCAEGR, ATOXGR, --TOXGR, ATOXGRN, --TOXGRN, 'ATOXGR[LH]N?', '--(CTC|CTCAE|CTCGR|GR|GRD|TOX(?<!LBTOX))']
  words: (MAX|MAXIMUM|WORST|STANDARD)?(NCI)?(SEVERITY|TOXICITY|TOX|CTC|CTCAE)*GRADE((ACCORDING|PER)?(NCI)?CTC.*)?|(NCI)?CTCAE
  of: [adverse events, labs]
  scale: severity
outcome:
  title: Outcome
  names: [--OUT, --OUT(C|CM|COM|N), SAEOUT, --DISOUT]
  words: (WHAT|FINAL)?OUTCOME
  of: *events
  scale: outcome
action:
  title: Action
  names: [--ACN, '--ACN\d', --ACT]
  words: (WHAT)?ACTION(TAKEN)?((STUDY|INVESTIGATIONAL)?(TREATMENT|DRUG|MEDICATION|PRODUCT)|IMP|IP)?
  of: *events
  scale: action
other_action: {title: Other Action, names: [--ACNOTH], words: 'OTHERACTIONS?(TAKEN)?', of: *events, scale: other action}
left_study: {title: Left Study, names: [AEDIS], scale: yes or no}
causality:
  title: Causality
  names: [--REL, AREL, '--REL\d', --CAUS]
  words: CAUSALITY|RELATEDNESS|(CAUSAL|DRUG|TREATMENT)?RELAT(ED|ION|IONSHIP)(STUDY|INVESTIGATIONAL)?(TREATMENT|DRUG|MEDICATION|PRODUCT|INTERVENTION|IMP|IP)?
  of: *events
  scale: causality
treated: {title: Treated, names: [--CONTRT], scale: yes or no}
emergent: {title: Emergent, names: [TRTEMFL, '--TRTEM(FL)?'], scale: yes or no}
reason:
  title: Reason
  names: [DCDECOD, DCSREAS, DCREASCD, DCTREAS, DS(REAS|REASON|RSN|STAT|STATUS), (EOS|EOT|DISC)(REAS|REASON|RSN)]
  words: (PRIMARY|MAIN)?REASON(EARLY|STUDY|TREATMENT)*(DISCONTINU.*|WITHDRAW.*|TERMINATION|END.*|NONCOMPLETION|NOTCOMPLET.*|LEAVING.*)?|(DISCONTINUATION|WITHDRAWAL|TERMINATION|END)REASON|(SUBJECTS?|PATIENT|PARTICIPANT|COMPLETION|STUDY)?STATUS|OUTCOME|WHY
  of: [disposition]
  vague: true
  scale: disposition

age: {title: Age, names: [AGE], weak: ['(PAT|PT|SUBJ|DM|DEMO?)AGE'], words: 'AGE(YEARS|CONSENT|ENROLL?MENT|SCREENING)?'}
sex: {title: Sex, names: [SEX], weak: ['(PAT|PT|SUBJ|DM|DEMO?|BL|BASE)(SEX|GENDER)'], words: 'SEX(BIRTH)?|GENDER'}
race: {title: Race, names: [RACE], weak: ['(PAT|PT|SUBJ|DM|DEMO?|BL|BASE)RACE'], words: RACE}
ethnicity: {title: Ethnicity, names: [ETHNIC], words: ETHNICITY}
country: {title: Country, names: [COUNTRY]}
birth_date: {title: Born, names: [BRTH(DTC|DAT|DT)], words: 'DOB|BIRTHDATE|DATE(TIME)?BIRTH'}
consent_date:
  title: Consent
  names: [RFIC(DTC|DAT|DT), (IC|ICF|CONS)(DAT|DATE|DT)]
  words: (INFORMED)?CONSENT(DATE|DT)|DATE(TIME)?(INFORMED)?CONSENT(SIGNED|OBTAINED)?
death_flag:
  title: Died
  names: [DTHFL, '(--)?(DTH|DEATH)(YN|FL|FLAG)']
  weak: ['(PAT|SUBJ|FU|EOS|EOT|SURV)\d*(DEATH|DIED|DEAD|DECEASED)(YN)?']
  words: (DID|HAS)?(SUBJECT|PATIENT|PARTICIPANT)?(DIED?|DEAD|DECEASED|DEATH)(FLAG|YN)?|(SURVIVAL|VITAL)STATUS|(TERM|REASON).*(?<!DATE)(?<!CAUSE)DEATH
  scale: died
death_date:
  title: Death
  names: [DTHDTC, DTHDT, '(--|SAE)?(DTH|DEATH)(DTC|DAT|DT|DTM|DATE)']
  weak: ['(PAT|SUBJ|FU|EOS|EOT|SURV)\d*(DEATH(DATE?|DT)|DATE(OF)?DEATH|DOD)']
  words: DEATHDATE|DATE(TIME)?(DEATH|DIED)|DOD
first_dose:
  title: First Dose
  names: [RFXSTDTC, TRTSDTM, TRTSDT, RFXST(DAT|DT), '(FDOSE?|FSTDOSE?)(DAT|DT)']
  words: FIRST(STUDY)?(DOSE|DOSING|TREATMENT|EXPOSURE)(DATE|DT)?|DATE(TIME)?FIRST(STUDY)?(DOSE|DOSING|TREATMENT|EXPOSURE)(STUDY)?(DRUG|TREATMENT)?|TREATMENTSTART(DATE)?
  of: &people [subjects, disposition, other]
last_dose:
  title: Last Dose
  names: [RFXENDTC, TRTEDT, TRTEDTM, RFXEN(DAT|DT), '(LDOSE?|LSTDOSE?)(DAT|DT)']
  words: LAST(STUDY)?(DOSE|DOSING|TREATMENT|EXPOSURE)(DATE|DT)?|DATE(TIME)?LAST(STUDY)?(DOSE|DOSING|TREATMENT|EXPOSURE)(STUDY)?(DRUG|TREATMENT)?|TREATMENTEND(DATE)?
  of: *people
reference_start: {title: Reference Start, names: [RFST(DTC|DAT|DT)]}
reference_end: {title: Reference End, names: [RFEN(DTC|DAT|DT)]}
planned_arm:
  title: Planned Arm
  names: [TRTP, TRT01P, ARM]
  words: (PLANNED|RANDOMI[SZ]ED|ASSIGNED|TREATMENT|STUDY)(ARM|GROUP|TREATMENT)|ARM|TREATMENT|ALLOCATION
  of: *people
actual_arm: {title: Actual Arm, names: [TRTA, TRT01A, ACTARM], words: ACTUAL(ARM|GROUP|TREATMENT), of: *people}
arm_code: {title: Arm Code, names: [ARMCD, ACTARMCD]}
no_arm_reason: {title: No Arm, names: [ARMNRS]}
safety_flag: {title: Safety Set, names: [SAFFL, SAFETY], words: 'SAFETY(POPULATION|SET)(FLAG)?', scale: yes or no}

dose: {title: Dose, names: [--DOSE, --DSTXT, --DOSTXT], words: 'DOSE(AMOUNT|GIVEN|ADMINISTERED|PERADMINISTRATION|MG)?', of: &given [dosing, medications]}
dose_unit: {title: Unit, names: [--DOSU], words: '(DOSE)?UNITS?', of: *given}
frequency: {title: Frequency, names: [--DOSFRQ], words: '(DOSE|DOSING)?FREQ(UENCY)?', of: *given}
route: {title: Route, names: [--ROUTE], words: 'ROUTE(ADMINISTRATION)?', of: *given}
indication: {title: Indication, names: [--INDC], words: INDICATION, of: *given}

test:
  title: Test
  names: [--TEST, PARAM, --PARM, QLABEL]
  words: (TEST|ANALYTE|PARAMETER)(NAME)?|ITSELF
  of: &measured [labs, vital signs, findings]
  vague: true
test_code: {title: Test Code, names: [--TESTCD, PARAMCD, --PARMCD, QNAM, PARAMN], words: (TEST|ANALYTE|PARAMETER)(CODE|CD), of: *measured}
result: {title: Result, names: [--STRESN, AVAL], words: (STANDARD|STD|SI)(RESULT|VALUE), of: *measured}
result_text: {title: Result as Text, names: [--STRESC, AVALC]}
unit: {title: Unit, names: [--STRESU, AVALU], words: '(STANDARD|STD|SI)UNITS?', of: *measured}
low: {title: Normal from, names: [--STNRLO, ANRLO, A1LO, STDLOW]}
high: {title: Normal to, names: [--STNRHI, ANRHI, A1HI, STDHIGH]}
original_result: {title: Result, names: [--ORRES, --RES], words: '(TEST|NUMERIC|ANALYTE)?(RESULT|VALUE)', of: *measured, vague: true}
original_unit: {title: Unit, names: [--ORRESU], words: '(RESULT|ORIGINAL)?UNITS?', of: *measured, vague: true}
original_low:
  title: Normal from
  names: [--ORNRLO]
  words: LLN|(NORMAL|REF|REFERENCE)?(RANGE)?(LOW|LOWER|LO)(LIMIT)?(NORMAL)?(RANGE)?
  of: *measured
original_high:
  title: Normal to
  names: [--ORNRHI]
  words: ULN|(NORMAL|REF|REFERENCE)?(RANGE)?(HIGH|UPPER|HI)(LIMIT)?(NORMAL)?(RANGE)?
  of: *measured
range_flag:
  title: Range
  names: [--NRIND, ANRIND]
  words: (NORMAL|REFERENCE)?RANGE(INDICATOR|FLAG)|(ABNORMAL)?FLAG
  of: *measured
  scale: range
baseline_flag: {title: Baseline, names: [--BLFL, ABLFL, --LOBXFL], words: BASELINEFLAG, scale: yes or no}
baseline: {title: Baseline Value, names: [BASE]}
fasting: {title: Fasting, names: [--FAST], words: 'FAST(ING|ED)(STATUS)?', of: *measured, scale: yes or no}
not_done: {title: Status, names: [--STAT]}
occurred: {title: Occurred, names: [--OCCUR], scale: yes or no}
mood: {title: Mood, names: [--MOOD]}
specimen: {title: Specimen, names: [--SPEC], words: 'SPECIMEN(TYPE)?', of: *measured}
object: {title: Object, names: [--OBJ]}
position: {title: Position, names: [--POS], words: POSITION, of: *measured}
side: {title: Side, names: [--LAT]}
derivation: {title: Derivation, names: [DTYPE]}
# The columns of an ECG form that ecg.yaml does not recognise. Only a study profile gives these roles.
qtcf: {title: QTcF}
qt: {title: QT}
rr: {title: RR}
heart_rate: {title: Heart Rate}

# Of a list of queries. queries.yaml has their usual names.
form: {title: Form}
field: {title: Field}
query_id: {title: Query No.}
query_text: {title: Query Text}
query_status: {title: Status, scale: query status}
query_answer: {title: Answer}
query_opened: {title: Opened}
query_closed: {title: Closed}
