# The ways in which data names the intervals of an ECG, as tests or as columns. Patterns are written as in roles.yaml.

# The name or label of a dataset of ECGs, or one word of its name.
datasets: EG|ADEG|(12LEAD)?(ECG|EKG)S?(12LEAD)?(TEST)?(RESULTS|DATA)?|(12LEAD)?ELE[CK]TRO[CK]ARDIOGRAM.*

# Words that do not help to tell one interval from another. They are taken out before `intervals` are tried.
filler: EG|ECG|EKG|IT|12 LEAD|INT|INTERVAL|DURATION|TIME|AGGREGATE|SINGLE BEAT|SUMMARY|MEAN|AVERAGE|AVG|VALUE|RESULT|(EG)?ORRES|REDERIVED|DERIVED|CALC|CALCULATED|UNCORRECTED|REPLICATE|IN|MS|MSEC|MILLISECONDS|S|SEC|SECONDS|BPM|BEATS( PER)? MIN(UTE)?|1 MIN
# What may be joined to the start and the end of an interval's name, as in EGHRMN.
prefix: (EG|ECG|EKG)?
suffix: (AG|SB|MN|MEAN|R|INT|INTERVAL|MS)?

# The first that fits is taken. `other qtc` is Bazett's correction, any other, or one that is not named.
intervals:
  qtcf: QTC?F|(?!.*(CHANGE|CHG|DELTA|BASELINE))(?=.*QT).*FR[IE]DERICIA.*
  other qtc: QTC.*|.*QT.*(BAZETT|CORRECT).*|CORRECTEDQT.*
  qt: QT
  rr: RR
  heart_rate: HR|VR|HEARTRATE|VENT(RICULAR)?RATE|RATE|PULSE(RATE)?

# A column that may hold a QTcF although `intervals` does not take it for one, such as QTCF_WEEK4.
may_be_qtcf: .*QTC?F.*

# Each unit of time in milliseconds.
units: {MS: 1, MSEC: 1, MSECS: 1, MILLISECOND: 1, MILLISECONDS: 1, S: 1000, SEC: 1000, SECOND: 1000, SECONDS: 1000}

# The columns that tell the replicates of one time point apart.
replicate: (EG|ECG)?(REPNUM|REPLICATE|REP|REFID|GRPID)

# Visits and time points, with one blank between words.
first_day: (.* )?((DAY|D) ?0?[01]|C(YCLE)? ?1 ?D(AY)? ?1|(WEEK|WK) ?0|RANDOMI[SZ]ATION)( .*)?
later_period: .*\b(CYCLE|C|WEEK|WK|MONTH|PERIOD) ?([2-9]|[1-9]\d).*
before_dose: (.* )?(PRE|BEFORE|PRIOR TO) ?(DOS|INFUS|TREAT).*|PRE
after_dose: (?!.*\b(PRE|BEFORE|PRIOR))(.*\b(POST|AFTER (DOS|INFUS|TREAT)).*|[\d ]+(H|HR|HRS|HOURS?))
