# How forms with one column per lab test name their columns. ctcae-tests.yaml has the tests themselves.
# Patterns are written as in roles.yaml, but with one blank between words.

# What a column says about its test, by the words before or after the test's name. The first that fits is taken.
parts:
  unit: (LB)?(ORRES|STRES)U|(RESULT )?UNITS?|UOM|UN|U|EINHEIT|UNITE|UNIDAD
  low: (LB)?(OR|ST)NRLO|LLN|((NORMAL|NORM|REF|REFERENCE|NR) )?(RANGE )?(LOW|LOWER|LO|MIN|LL)( LIMIT)?( OF)?( NORMAL)?( RANGE)?
  high: (LB)?(OR|ST)NRHI|ULN|((NORMAL|NORM|REF|REFERENCE|NR) )?(RANGE )?(HIGH|UPPER|HI|MAX|UL)( LIMIT)?( OF)?( NORMAL)?( RANGE)?
  flag: (LB)?NRIND|(RANGE |ABNORMAL )?(FLAG|INDICATOR)
  range: ((NORMAL|NORM|REF|REFERENCE) )?RANGE|REF|NR
  grade: (LB)?TOXGR|(CTCAE |CTC |TOXICITY )?GRADE|CTCAE
  # About the test, but not needed to judge its result.
  other: (LB)?(CLSIG|STAT|REASND|PERF|DAT|DTC|TIM|FAST|TEST|TESTCD)|N?CS|(CLIN|CLINICALLY) ?SIG\w*|SIG|ND|(NOT )?DONE|YN|DATE|DT|TIME|COMMENTS?|NOTES?|ABN|ABNORMAL
  result: (LB)?(ORRES|STRESN)|RESULT|RES|VALUE|VAL
# These are recognised even with no blank before them, as in ALTULN.
joined: ULN|LLN|UNITS?|ORRESU?|ORNRLO|ORNRHI
# A unit at the end of a column's name, as in `hgb_g_dl`. The groups are the two sides of the slash.
unit_in_name: '(MMOL|UMOL|MEQ|MG|G|IU|U(?= ))(?: PER | )?(D?L)'
percent_in_name: PCT|PERC|PERCENT
# Words in a column's name that say when, or on which panel, a test was done.
context: (V|VISIT|W|WK|WEEK|D|DAY|M|MONTH|C|FU)?\d+|VISIT|WEEK|DAY|MONTH|BL|BASE|BASELINE|SCR|SCREENING|FU|EOT|EOS|LABS|LL|CHEM|BIO|HA?EMA?|CBC|FBC|LFT|COAG
# Names of tests that just as often mean something else. Alone, they do not show that a form holds lab results.
ambiguous: K|NA|CA|MG|PH|TP|TG|HB|CK|SCR|GOT|ALC|NEU
# Numbers on a lab form that are no lab results.
not_a_test: (.* )?(ID|NO|NR|NUM|NUMBER|CODE|SEQ|DAY|WEEK|MONTH|YEAR|CYCLE|VISIT|TIME|HOURS?|DATE|AGE|WEIGHT|HEIGHT|BMI|BSA|[SD]BP|HR|PULSE|TEMP|TEMPERATURE|PRESSURE|SCORE|DOSE|PERF|DONE|YN|COMPLETE|ROW|INDEX)( .*)?|LB(PERF|NAM|CLSIG|REFID)
