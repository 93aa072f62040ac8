# What tells a subject's treatment, and so is masked in a blinded study. docs/blinding.md has the rules.
#
#   names  A pattern for a whole name, written as in roles.yaml.
#   words  A pattern that is searched for in a name or a label, in upper case with blanks between its words.
#
# languages.yaml adds to `words`.

# A column that holds the arm. Its values are the names that are masked in all other text.
arm:
  names: >-
    (ACT|ACTUAL|PLAN|PLANNED|RAND|RND|TRT|TX|STUDY|DM)?ARM(CD|CODE|N|NO|NUM|NAME|DESC|ID)?\d*|ACTARMUD|TRT(\d\d)?[PA]N?|TRT(SEQ[PA]|[PA]G\d|CD|CODE|N|NAME|DESC)N?|TR\d\d[PA]G\dN?|TSEQ[PA]G\dN?|TRT|(TRT|TREAT|TX|RX|RAND|RND|DOSE)(GRP|GROUP|ASSIGN|ASGN|ALLOC)\w*|(RAND|RND|ACT|ASSIGNED|UNBL)(TRT|TX|TREAT)\w*|GRP|GROUP(NAME|CD|CODE|N)?|SETCD|ALLOC\w*
  words: >-
    \b(TREATMENT|STUDY|TRIAL|DOSE|DOSING|INTERVENTION|RANDOMI[SZ]\w+|PLANNED|ACTUAL|ASSIGNED|ALLOCATED|UNBLINDED) (ARM|GROUP|ASSIGNMENT|ALLOCATION|SEQUENCE|REGIMEN)\b|\b(PLANNED|ACTUAL|ASSIGNED|ALLOCATED|RANDOMI[SZ]ED|UNBLINDED) (TREATMENT|DRUG|PRODUCT|INTERVENTION|TO)\b|\b(TREATMENT|ARM|GROUP) (ASSIGNED|ALLOCATED)|\bRANDOMI[SZ]ATION (RESULT|OUTCOME)|\bALLOCATION\b|^ARM( \d+)?$|割付|投与群|治療群|治疗组|随机分组

# A column that holds the study drug's name. Its values are masked in all other text too.
drug:
  names: E[XC](TRT|TRTV|DECOD)|(STUDY|SUSPECT|INV|INVESTIGATIONAL)(DRUG|PRODUCT|MED|MEDICATION|TREATMENT)(NAME)?|IM?P(NAME)?
  words: \b(STUDY|SUSPECT|INVESTIGATIONAL|TRIAL) (MEDICINAL )?(DRUG|PRODUCT|MEDICATION|TREATMENT)S?( NAME)?$|治験薬名|试验药物

# Any other column that follows the treatment: the dose, the supplies, the element, the concentration.
follows:
  names: >-
    (EX|EC|DA|IP|IMP|DRUG|MED)?(LOT|BATCH|KIT)(NO|NR|N|NUM|NUMBER|ID|TYPE)?\d*|(CUM|AVG|TOT|LAST|FIRST|PLAN|ACT|MAX|AE|NOM)?DOS(E|AGE)(ON|CUM[AP]?|[AP]|U|N|LEV|LVL|LEVEL|MG)?\d*|DOSE\d\d[APU]|DOSCUM[AP]|AVGDD|E[XC](DOS\w*|LOT|PSTRG\w*)|ETCD|ELEMENT|SEUPDES|TATRANS|TABRANCH|(RAND|RANDO|RND)(NO|NR|NUM|NUMBER|ID|CODE|CD)|(PK|DRUG)?CONC|CMAX|CMIN|CTROUGH|AUC(\d\w*|LST|LAST|INF|IFO|TAU|ALL)?|PC(ORRES|STRES[CN])
  words: >-
    \b(LOT|BATCH|KIT|BOTTLE|VIAL|CARTON)S?\b(?! OF\b)|\bPACK (NO|NUMBER|ID)\b|^((TOTAL|DAILY|CUMULATIVE|AVERAGE|AVG|PLANNED|ACTUAL|LAST|CURRENT|STUDY|DRUG|TREATMENT|SUSPECT|PRODUCT|IM?P) )*DOS(E|AGE)\b|\bDOSE (LEVEL|MG|AT|GIVEN|ADMINISTERED)\b|\bRANDOMI[SZ]ATION (NO|NR|NUMBER|ID|CODE|BLOCK)\b|\b(DRUG|PK|PLASMA|TROUGH) (CONC\w*|LEVELS?)\b|\bPHARMACOKINETIC|\bANTI ?DRUG ANTIBOD|投与量|ロット|批号|给药剂量|血中濃度|血药浓度

# A column that only speaks of the treatment: when it was given, what was done with it, or whether it caused an event.
# So does one about other medication. It outweighs the three above.
harmless:
  names: \w*(DAT|DATE|DT|DTC|DTM|TIM|TIME|DY|YN|ADJ|REAS|REASND|PERF)|CM\w+
  words: >-
    \b(DATE|TIME OF|WHEN|REASONS?|WHY|ACTION|RELAT\w+|CAUSAL\w*|CAUSED|ATTRIBUT\w+|(RE|DE)CHALLENGE|INTERRUPT\w*|WITHDR\w+|DISCONTINU\w+|REDUC(ED|TION)|CONCOMITANT|CONMEDS?|PRIOR|RESCUE|PREGNANCY)\b|\bTIME$|^(WAS|WERE|DID|HAS|IS) \b

# Forms, by their name, their label or one word of their name, of which every answer is masked.
randomisation form:
  words: ^(RAND|RANDO|RND|IXRS|I[WV]RS|IRT|RTSM|DA|ADDA|KITS?|UNBLIND\w*|ALLOCATION)$|\bRANDOMI[SZ]|ACCOUNTABILITY|DISPENS|\bCODE BREAK|\bDRUG SUPPLY
concentration form:
  words: ^(AD)?(PC|PP|PK|NCA|ADA)$|^PKCONC|\bPHARMACOKINETIC|\bDRUG (CONCENTRATION|LEVEL)|^CONC(ENTRATIONS?)?$
element form:
  words: ^SE$|^SUBJECT ELEMENTS$

# A test, a qualifier or their category that is a drug concentration, in a dataset with one row per result.
concentration test:
  words: ^(PK|TDM)$|\bPK\b.*\b(CONC|SAMPLE)|\bPHARMACOKINETIC|\b(DRUG|TROUGH) (CONC\w*|LEVELS?)\b|\bANTI ?DRUG ANTIBOD

# Words that name a treatment in any study, in any letter case.
placebo: (?:matching )?plac[eé]bo[a-z]*|verum|plasebo|lumel[aä][aä]k\w*|плацебо|プラセボ|安慰剂
# The arm in the name of a REDCap event, and in its label.
redcap arm: (?<=_)arm_\d+|(?<=\()Arm \d+(?::[^)]*)?

# The number of a lot or a kit, after the word for it.
supply number: >-
  (?:(?<=\blot )|(?<=\bkit )|(?<=\bbatch ))(?:(?:no|nr|number)\.? ?|# ?)?[a-z-]*\d[\w-]*

# An amount, or a level of dose. It is masked in a text that names a treatment.
amount: \d+(?:[.,]\d+)? ?(?:mg|mcg|[uµμ]g|g|ml|iu|units?)(?:/\w+)*|(?:high|low|mid|medium)[ -]dose

# Words of an arm's name that have other uses. Alone, they are masked only as the arm spells them.
ordinary words: >-
  ACTIVE|CONTROLS?|COMPARATOR|EXPERIMENTAL|INTERVENTION|STANDARD|USUAL|CARE|SUPPORTIVE|BEST|REFERENCE|TEST|SHAM|VEHICLE|MATCHING|HIGH|HIGHER|LOW|LOWER|MID|MIDDLE|MEDIUM|DOSES?|DOSING|LEVEL|DRUG|GROUP|ARM|COHORT|PART|PHASE|PERIOD|SEQUENCE|THERAPY|MONOTHERAPY|CHEMOTHERAPY|COMBINATION|SURGERY|EXERCISE|DIET|OBSERVATION|VACCINE|TREATMENT|PLUS|WITH|WITHOUT|THEN|FOLLOWED|AFTER|BEFORE|ALONE|ONLY|SINGLE|DOUBLE|MULTIPLE|ONCE|TWICE|DAILY|WEEKLY|MONTHLY|EVERY|DAYS?|WEEKS?|MONTHS?|ORAL|INTRAVENOUS|SUBCUTANEOUS|TOPICAL|TABLETS?|CAPSULES?|PATCH|INJECTION|INFUSION|SOLUTION|CREAM|RELEASE|EXTENDED|NORMAL|SALINE|SODIUM|POTASSIUM|CALCIUM|MAGNESIUM|CHLORIDE|ACID|VITAMIN|GLUCOSE|ALBUMIN|BLOOD|PLASMA|HUMAN|EARLY|LATE|FIRST|SECOND|OPEN|LABEL|BLIND|BLINDED|STUDY|PRODUCT|INVESTIGATIONAL|MEDICATION|OTHER|NONE|RIGHT|LEFT

# A value of a column of arms or drugs that names none.
no name: >-
  ((DOUBLE )?BLIND(ED)?|MASKED|STUDY|INVESTIGATIONAL|DUMMY)( (STUDY|DRUG|PRODUCT|TREATMENT|THERAPY|MEDICATION))*|RANDOMI[SZ]ED|TREATMENT|UNPLAN(NED TREATMENT)?|UNK(NOWN)?|OTHER|NONE|YES|NO|TRUE|FALSE|(UN)?CHECKED|NOT .*|N A|LEFT|RIGHT|BOTH
