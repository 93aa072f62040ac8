# The words of the keyword screen for deaths. A pattern matches whole words of a text in upper case, without accents, and
# with one blank for any run of punctuation. `\w*` lets a word have any ending.

words:
  English: DEATHS?|DIED|DIES|DEAD|DECEASED|DECEDENT|FATAL\w*|LETHAL|DEMISE|EXPIRED|PASSED AWAY|(SUBJECT|PATIENT|PARTICIPANT|S?HE) DIE|AUTOPS\w*|POST ?MORTEM|MORTALITY|SUICIDE|KILLED|(CTCAE|GRADE) 5
  German: TOD|TODES\w*|\w+TOD|TO[E]?DLICH\w*|(VER|GE)STORBEN\w*|(VER)?STARB|STERBE(DATUM|TAG|ORT|FALL)|(IST|PATIENT(IN)?) TOT|TOT AUFGEFUNDEN|LETAL\w*|ABLEBEN|OBDUKTION|SUIZID|EXITUS
  French: DECES|DECEDEE?S?|MORTE?S?|MORTEL(LE)?S?|DCD
  Spanish: MUERT[EOA]S?|FALLEC\w*|MURIO|DEFUNCION\w*|MORTAL(ES|E)?|DECESO|FINAD[OA]
  Portuguese: OBITOS?|FALEC\w*|MORREU|MORT[OA]
  Italian: DECESS[OI]|DECEDUT[OAIE]|DEFUNT[OA]
  Dutch: OVERLEDEN|OVERLEED|OVERLIJDEN\w*|DOOD\w*|DODELIJK\w*|STERFTE|GESTORVEN|FATAAL
  Nordic: D[OØ]D|D[OØ]DE|D[OØ]DS\w+|D[OØ]D[E]?LIG\w*|AVLID\w*|AVLED|A[FV]DØD\w*|KUOL(LUT|I|EM\w*)|MENEHTY\w*
  Polish: ZGON\w*|ZMAR[ŁL][AY]?|SMIER[CT]\w*|NIE ZYJE
  Czech and Slovak: UMRTI\w*|Z[EO]MREL\w*|SMRT\w*
  Hungarian: ELHUNYT|MEGHALT|ELHALALOZ\w*|HALAL(OS|OZAS\w*|ESET\w*)
  Romanian: DECEDATA?|DECESUL\w*
  Russian, Ukrainian and Bulgarian: СМЕРТ\w*|СМЪРТ\w*|УМЕР(ЛА|ЛИ|Ш\w+)?|ПОМЕР(ЛА)?|ЛЕТАЛЬН\w*|СКОНЧАЛ\w*|ПОЧИНАЛ\w*
  Greek: ΘΑΝΑΤ\w*|ΑΠΕΒΙΩΣ\w*
  Turkish: OLUM|OLUMCUL|VEFAT\w*
# Japanese and Chinese have no spaces, so these are found anywhere in a text.
characters: 死亡|死去|死因|逝去|逝世|去世|過世|过世|病故|身亡|身故|永眠|致死|猝死|急死|突然死|病死|亡くな|剖検|尸检|自殺既遂
# A word that also means something else counts only as a whole value.
whole_values: TOT|HALAL|死
# In a column's name, where words are joined and shortened.
in_names: DTH|DEATH|DIED|DECEASED|FATAL
# A "no" to one of these labels tells of a death.
alive: ALIVE|LIVING|SURVIVED|LEBT|AM LEBEN|LEBEND|VIVANTE?|EN VIE|VIV[OA]|IN LEVEN|生存|存活

# Phrases that are taken out before the search, since they tell of no death of the subject.
other_meanings:
  - (NO|NOT|NON|NICHT|KEINE?|PAS DE|SANS|SIN|NAO) (A |DUE TO )?(DEATHS?|DEAD|DIED|DECEASED|FATAL\w*|LETHAL|TO[E]?DLICH\w*|VERSTORBEN|TOD|DECES|MORTEL\w*|MORTAL\w*)
  - (WISH\w*|WANT\w*|BETTER OFF|THOUGHTS?|THINK\w*|FEAR\w*|AFRAID|WORR\w*|RISK|PREOCCUP\w*)( (TO|BE|OF|ABOUT|WITH|THAT|YOU|I|WERE|WAS|WOULD|THEY|POSSIBLE|OWN|SUDDEN))* (DEAD|DEATH|SUICIDE)
  - SUICIDE (ATTEMPT\w*|SEVERITY|RISK|IDEAT\w*|THOUGHT\w*|PLAN\w*|SCALE|ASSESS\w*|BEHAVI\w*)|(ATTEMPT\w*|TENTATIVE DE|COMMIT) SUICIDE
  - (TIME|DAYS|MONTHS) TO( \w+ OR)? DEATH|DEATH OR LAST|DEATH DETAILS
  - DEAD (SPACE|SEA|SKIN|TISSUE|CELLS?)|CELL DEATH|PROGRAMMED( CELL)? DEATH|(SCHEDULED|PLANNED) DEATH|KILLED (VIRUS|VACCINE)
  - EXPIRED (AIR|GAS|CO2?|CARBON|VOLUME|BREATH|DRUG|KITS?|MEDICATION|TUBES?|PRODUCT|CONSENT|IP|IMP)|(DRUG|KITS?|MEDICATION|TUBES?|PRODUCT|CONSENT|SAMPLE|STABILITY|WINDOW|IP|IMP)( (WAS|WERE|HAD|HAS|IS))? EXPIRED
  - LIVING (WILL|SITUATION|ARRANGEMENTS?|ALONE|WITH|DONOR|IN)|DAILY LIVING
  - (?<!PER )(?<!BY )(?<!TO )(?<!FROM )(CARE ?GIVER|SPOUSE|WIFE|HUSBAND|PARTNER|RELATIVE|(GRAND)?(MOTHER|FATHER)|BROTHER|SISTER|SON|DAUGHTER)( S| HAS| HAD| IS)? (DIED|DEATH|DECEASED|DEAD|PASSED AWAY)
  - DEATH (OF|IN)( (A|THE|HIS|HER))? (CARE ?GIVER|SPOUSE|WIFE|HUSBAND|PARTNER|RELATIVE|FAMILY|MOTHER|FATHER|BROTHER|SISTER|SON|DAUGHTER|PET)

# In a dataset with one row per question: the names of the columns that hold the question, and the answer.
question_columns: .*(QUESTION|ITEM|FIELD|VARIABLE|PARAM|PARAMETER|TEST|QLABEL|QNAM|CAT|CATEGORY|FRAGE)(CD|CODE|NAME|TEXT|LABEL|ID|OID)?
answer_columns: .*(ANSWER|RESPONSE|RESULT|VALUE|ORRES|STRESC|QVAL|AVALC?|ANTWORT)
