# What values stand for. Each scale lists its meanings from least to worst, each with a pattern for its usual spellings.
# A pattern matches a whole value in upper case, without accents, and with one blank for any run of punctuation.
# languages.yaml adds the words of other languages.
# `columns` finds the scale of a column that has no role. A study profile's `values` uses the names of the meanings.
severity:
  columns: .*(SEV|TOXGR)N?
  meanings:
    none: NONE|ABSENT|NORMAL
    mild: MILD( .*)?|SLIGHT
    moderate: MODERATE( .*)?
    severe: SEVERE( .*)?|MARKED
    life-threatening: (POTENTIALLY )?LIFE ?THREAT.*
    fatal: &fatal FATAL( .*)?|DEATH( (RELATED|DUE|FROM) .*)?|(SUBJECT |PATIENT |PARTICIPANT )?(DIED|DEAD|DECEASED)( .*)?|(RESULT(S|ED|ING)?|LED|LEADS?) (IN|TO) DEATH|SUDDEN( CARDIAC)? DEATH|(SUBJECT|PATIENT|PARTICIPANT) EXPIRED|EXPIRED( (IN|AT|PLACE) .*)?|死亡
outcome:
  columns: .*OUT
  meanings:
    unknown: &unknown U|UNK|UNKNOWN|NOT KNOWN|LOST TO FOLLOW ?UP
    recovered: (FULLY |COMPLETELY )?(RECOVERED|RESOLVED|RECOVERY)( OR)?( RESOLVED| RECOVERED)?( (WITHOUT|W O|NO|WITH NO) .*)?
    recovering: (RECOVERING|RESOLVING|IMPROVING|IMPROVED)( OR)?( RESOLVING| RECOVERING)?
    recovered with sequelae: (RECOVERED|RESOLVED)( OR)?( RESOLVED| RECOVERED)? (WITH |W )?(SEQUEL|RESIDUAL).*|SEQUELAE
    not recovered: NOT (YET )?(RECOVERED|RESOLVED).*|UNRESOLVED|(ONGOING|CONTINUING|PERSIST(S|ING|ENT))(( OR)? (UNCHANGED|NOT RE.*|AT .*))?|UNCHANGED|WORSENED|WORSENING|STABILI[SZ]ED
    fatal: *fatal
causality:
  columns: .*REL
  meanings:
    not applicable: NOT APPLICABLE|N ?A
    not related: N|NO|NONE|(DEFINITELY )?(NOT RELATED|UNRELATED)|NOT SUSPECTED|NO (REASONABLE POSSIBILITY|RELATION(SHIP)?)
    unlikely: (REMOTE(LY)?|DOUBTFUL|UNLIKELY|IMPROBABLE|PROBABLY NOT)( RELATED)?
    unknown: U|UNK|UNKNOWN|NOT ASSESSABLE|UNASSESSABLE
    possible: POSSIBL[EY]( RELATED)?|SUSPECTED|REASONABLE POSSIBILITY
    probable: (PROBABL[EY]|LIKELY)( RELATED)?
    very likely: (VERY LIKELY|HIGHLY PROBABLE)( RELATED)?
    related: Y|YES|RELATED
    definite: (DEFINITE(LY)?|CERTAIN)( RELATED)?
action:
  columns: .*ACN
  meanings:
    not applicable: NOT APPLICABLE|N ?A
    unknown: *unknown
    none: NONE|NO ACTION( TAKEN)?
    dose not changed: (DOSE |DRUG )?(NOT CHANGED|UNCHANGED)|NO CHANGE|CONTINUED
    dose increased: (DOSE )?INCREASED
    dose rate reduced: (DOSE |INFUSION )?RATE REDUCED
    dose reduced: (DOSE )?(REDUCED|DECREASED|REDUCTION)
    interrupted: (STUDY )?(DRUG |DOSE |TREATMENT )?(TEMPORARILY )?(INTERRUPTED|DELAYED|HELD|WITHHELD|SUSPENDED)|TEMPORARILY (STOPPED|DISCONTINUED)
    withdrawn: (STUDY )?(DRUG |DOSE |TREATMENT )?(PERMANENTLY )?(WITHDRAWN|DISCONTINUED|STOPPED)( PERMANENTLY)?
yes or no:
  columns: .*(SER|CONTRT|SCAN|SCONG|SDISAB|SDTH|SHOSP|SLIFE|SOD|SMIE|FL)
  meanings:
    not applicable: NOT APPLICABLE|N ?A
    "no": &no N|NO(?! (INFO|ANSWER|DATA))( .*)?|0|F|FALSE|UNCHECKED|NOT CHECKED|(NOT|NON) ?SERIOUS|否
    unknown: *unknown
    "yes": &yes Y|YES( .*)?|1|T|TRUE|X|CHECKED|SERIOUS|SAE|是
died:
  meanings:
    "no": N|NO(?! (INFO|ANSWER|DATA))( .*)?|NONE|NULL|\.|-+|0|F|FALSE|UNCHECKED|NOT CHECKED|NOT APPLICABLE|N ?A|ALIVE( .*)?|LIVING
    unknown: *unknown
    "yes": *yes
    fatal: *fatal
# A column of seriousness criteria holds yes and no, or the criterion itself.
criteria:
  meanings:
    not applicable: NOT APPLICABLE|N ?A|NONE
    "no": *no
    unknown: *unknown
    "yes": *yes
    serious: (?!.*(DEATH|FATAL)).*(LIFE ?THREAT|HOSPITAL|DISAB|INCAPACIT|CONGENITAL|BIRTH DEFECT|MEDICALLY|IMPORTANT|SIGNIFICANT|INTERVENTION|OTHER).*
    fatal: .*(DEATH|FATAL).*
range:
  meanings:
    normal: N|NORMAL|WNL|(WITHIN|IN) (NORMAL )?(RANGE|LIMITS)|0
    abnormal: A|ABN|ABNORMAL( .*)?|OUT OF RANGE
    low: L+|LO|(VERY |PANIC |CRITICAL )?LOW( .*)?|BELOW.*|-+
    high: H+|HI|(VERY |PANIC |CRITICAL )?HIGH( .*)?|ABOVE.*|\++
# The first meaning that fits is taken, so a planned sacrifice is found before a death is. A relative's death does not
# count, but a relative may be the one who reports the subject's.
disposition:
  meanings:
    planned sacrifice: (TERMINAL|INTERIM|RECOVERY|SCHEDULED|PLANNED|FINAL) (SACRIFICE|EUTHANASIA|NECROPSY|KILL|DEATH).*
    fatal: (?!.*\b((NO|NOT|NON)( \w+)? (DEATH|DEAD|DIED|DECEASED|FATAL)|(?<!PER )(?<!BY )(?<!TO )(?<!FROM )(CARE ?GIVERS?|SPOUSES?|WIFE|HUSBAND|PARTNERS?|FAMILY( MEMBER)?|RELATIVE|MOTHER|FATHER|BROTHER|SISTER|SON|DAUGHTER|FETAL)( S| HAS| HAD| IS| WAS)? (DEATH|DEAD|DIED|DECEASED|PASSED AWAY)|DEATH (OF|IN)( \w+){0,2} (CARE ?GIVERS?|SPOUSES?|WIFE|HUSBAND|PARTNERS?|FAMILY( MEMBER)?|RELATIVE|MOTHER|FATHER|BROTHER|SISTER|SON|DAUGHTER))\b)(.* )?(DEATH|DEAD|DIED|DECEASED|FATAL|PASSED AWAY|(SUBJECT|PATIENT) EXPIRED|(COMPLETED |^)SUICIDE$|MORIBUND|IN EXTREMIS|(UNSCHEDULED|UNPLANNED|HUMANE) (SACRIFICE|EUTHANASIA|KILL)|TOD|(VER|GE)STORBEN|DECES|DECEDEE?|MUERTE|FALLECID[OA]|死亡)( .*)?
    screen failure: .*(SCREEN(ING)? ?FAIL|FAILED SCREEN|SCRNFAIL).*
    completed: (STUDY |TREATMENT |PROTOCOL )?COMPLET.*
    adverse event: .*(ADVERSE|TOXICITY|SIDE EFFECT).*|S?AE
    consent: (?!.*\b(NO|NOT|WITHDR\w*|REVOKED)\b)((INFORMED |RE ?)?(CONSENT|ASSENT)(ED)?|.*(CONSENT|ASSENT)( FORM)? (OBTAINED|SIGNED|GIVEN).*)
    milestone: (RE ?)?(RANDOMI[SZ](ED|ATION)|ENROLL?(ED|MENT)|ENTERED|SCREENED|ELIGIB|ONGOING|CONTINUING|ACTIVE|ALIVE|(TREATMENT )?UNBLIND|PROTOCOL MILESTONE|OTHER EVENT).*|.* VISIT
    discontinued: .*(WITHDR[AE]W|DISCONTINU|TERMINAT|LOST TO|FOLLOW ?UP|PROGRESSI|RELAPSE|EFFICACY|PROTOCOL|COMPLIAN|ADHEREN|DECISION|DISCRETION|REQUEST|SPONSOR|PHYSICIAN|INVESTIGATOR|PREGNAN|CRITERI|RECOVERY|TECHNICAL|LOGISTIC|ADMINISTRATIVE|MOVED|RELOCAT|REFUS|CONSENT|THERAPY|NOT (TREATED|DOSED|RANDOMI)|NEVER DOSED|COVID|REMOVED FROM STUDY|MISSING).*|OTHERS?( .*)?
# The category or subcategory of a disposition record: a milestone, or the end of the study or of all its treatment.
disposition category:
  meanings:
    milestone: (PROTOCOL )?MILESTONES?|OTHER EVENTS?
    all treatment: ((END|OF|ALL|EARLY|SUBJECT|STUDY|TRIAL|TREATMENTS?|DRUGS?|MEDICATION|PARTICIPATION|DISPOSITION|DISCONTINUATION|COMPLETION|TERMINATION|STATUS|PERIOD|PHASE|EO[ST]) ?)+
# The milestones by which a subject who had left enters the study again.
entry:
  meanings:
    entered: (RE ?)?(RANDOMI[SZ]ED|ENROLL?ED|ENTERED|SCREENED)( .*)?
# Free text on what else was done about an event.
other action:
  meanings:
    left study: (?!.*\b(NO|NOT)\b).*((WITHDR[AE]W|DISCONTINU|TERMINAT|REMOV)\w* (FROM |OF )?(THE )?(STUDY|TRIAL)(?! (DRUG|TREATMENT|MEDICATION))|(STUDY|TRIAL|SUBJECT|PATIENT|PARTICIPANT) (WAS )?(WITHDRAW|DISCONTINU|TERMINAT)\w*$).*
# A record's mood or status, where it says that nothing was done.
performance:
  meanings:
    not performed: SCHEDULED|PLANNED|NOT (DONE|PERFORMED|GIVEN|TAKEN|ADMINISTERED)
# A category, visit or epoch that follows the death.
post mortem:
  meanings:
    post mortem: .*(AUTOPS|NECROPS|POST ?MORTEM).*
# The tests of SDTM's Subject Status that say whether a subject is alive.
status test:
  meanings:
    survival: .*(SURV|VITAL|ALIVE).*
# An event's own term. Free text mentions the deaths of others too, so only the bare word counts.
death:
  meanings:
    fatal: (SUDDEN |SUDDEN CARDIAC |CARDIAC |ACCIDENTAL )?DEATH( NOS)?|(SUBJECT |PATIENT |FOUND )?(DIED|DEAD|DECEASED)|COMPLETED SUICIDE
# The visits that serve as a baseline, and those whose number says nothing about their date.
visit:
  meanings:
    unscheduled: .*(UNSCH|UNPLANNED|EARLY (TERM|DISC|WITHDR)|FOLLOW ?UP|END OF|RETEST|REPEAT).*|UNS( .*)?|EOT|EOS|ET
    baseline: (.* )?(SCREENING|SCREEN|BASELINE)( .*)?
sex:
  meanings:
    female: F|FEMALE|WOMAN|W|WEIBLICH|FEMME|FEMININO?|FEMENINO|MUJER|女性?
    male: M|MALE|MAN|MANNLICH|HOMME|MASCULINO?|HOMBRE|男性?
# The name of an arm that others are compared with.
control:
  meanings:
    control: (.* )?(PLACEBO|PBO|CONTROL|COMPARATOR|VEHICLE|SHAM|STANDARD (OF )?CARE|USUAL CARE)( .*)?
arm:
  meanings:
    screen failure: .*(SCREEN(ING)? ?FAIL|FAILED SCREEN|SCRNFAIL).*
    not treated: NOT ?ASSI?GN(ED)?|NOTTRT|(ASSIGNED )?NOT TREATED|NOT RANDOMI[SZ]ED
query status:
  meanings:
    closed: (QUERY )?(CLOSED|APPROVED|CANCELL?ED|REMOVED|DELETED|WITHDRAWN)( .*)?
    answered: (QUERY )?(ANSWERED|RESPONDED|RESOLVED|RESOLUTION PROPOSED)
    open: (QUERY )?((RE ?)?OPEN(ED)?|RAISED|NEW|UPDATED|FORWARDED|PENDING|REJECTED|RE ?QUERIED)
