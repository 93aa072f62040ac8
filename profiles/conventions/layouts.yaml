# What each system adds to the forms that it exports. Patterns are written as in roles.yaml.
#
#   signs        Sets of columns by which the layout is recognised. One whole set must be there.
#   roles        Its own names for roles, which go before those of roles.yaml.
#   key          The columns that identify a subject's records in every cut.
#   bookkeeping  Columns that change with no change in the data, and are not compared.
#   status       The label of a bookkeeping column that its name cannot tell from a question.
#   background   Columns that are compared, and that listings put last.
#   form         The column that has the name by which a site knows the form.
#   line         Its column of line numbers, if that is not the sequence.
#   repeats      The columns that number the repeats of a visit and of a form.
#   companions   The endings of companion columns, which repeat another column in a different form.
#
#   subject_is_first  The first column is the subject.
#   subject_roles     Its names for roles in a dataset of subjects. Other forms only repeat those columns.
#   of_the_subject    Roles that apply only in datasets of subjects, disposition and deaths.
rave:
  title: Medidata Rave
  signs: [[RECORDID, 'DATAPAGE(ID|NAME)|RECORDPOSITION|INSTANCE(ID|NAME)|FOLDER(ID|NAME|SEQ)?|(MINCREATED|MAXUPDATED|SAVETS).*'], ['DATAPAGE(ID|NAME)', INSTANCEID]]
  roles:
    # SUBJID is a field of some forms, while the system fills the other two on all.
    subject: [USUBJID, SUBJECT, SUBJECTNAME, SUBJECTID]
    site: [SITENUMBER, STUDYENVSITENUMBER, SITE]
    study: [PROJECT]
    sequence: [RECORDPOSITION]
    visit: [VISIT, INSTANCENAME, FOLDERNAME, FOLDER]
    visit_number: [VISITNUM, FOLDERSEQ]
  key: [RECORDID]
  form: DATAPAGENAME
  bookkeeping: (USER|PROJECT|STUDY|SUBJECT|STUDYSITE|INSTANCE|FOLDER|DATAPAGE)ID|ENVIRONMENTNAME|SDVTIER|(MINCREATED|MAXUPDATED|SAVETS)(DTS?|DTM|DTC|TS)?
  background: PROJECT|SITE(ID|GROUP|NUMBER)?|STUDY(ENV)?SITENUMBER|(INSTANCE|PAGE)REPEATNUMBER|FOLDER(NAME|SEQ)?|TARGETDAYS|DATAPAGENAME|RECORD(ID|DATE|POSITION|ACTIVE)|SUBJID
  companions: STD|RAW|INT|YYYY|YY|MM|DD|STD_UN|UN
redcap:
  title: REDCap
  signs: [['REDCAP(EVENTNAME|REPEAT(INSTRUMENT|INSTANCE)|DATAACCESSGROUP|SURVEYIDENTIFIER)']]
  subject_is_first: true
  roles:
    site: [REDCAPDATAACCESSGROUP]
    sequence: [REDCAPREPEATINSTANCE]
    visit: [VISIT, REDCAPEVENTNAME]
  key: [REDCAPEVENTNAME, REDCAPREPEATINSTRUMENT, REDCAPREPEATINSTANCE]
  bookkeeping: REDCAPSURVEYIDENTIFIER
  status: Form Status
  background: REDCAPREPEAT(INSTRUMENT|INSTANCE)|.+(COMPLETE|TIMESTAMP)
secutrial:
  title: secuTrial
  signs: [[MNPPID, MNPDOCID]]
  roles:
    subject: [MNPPID]
    record_id: [MNPSUBDOCID, MNPDOCID]
    other_id: [MNPAID, MNPPSD]
    site: [MNPCTRNAME]
    visit: [VISIT, MNPVISLABEL]
  key: [MNPDOCID, MNPSUBDOCID]
  line: MNPAENO
  bookkeeping: MNP.*|SIG(STATUS|REASON)
  background: MNP.*|FGID|POSITION
items:
  title: an item-per-row export, such as Viedoc's
  signs: [[SUBJECTID, 'SUBJECTFORMSEQ|FORMSEQ']]
  roles:
    subject: [SUBJECTID]
    sequence: [SUBJECTFORMSEQ, FORMSEQ, ITEMGROUPSEQ]
    visit: [VISIT, EVENTNAME, EVENTID]
  key: [EVENTID, EVENTSEQ, ACTIVITYID, FORMSEQ, SUBJECTFORMSEQ, ITEMGROUPSEQ]
  form: FORMNAME
  repeats: {visit: EVENTSEQ}
  bookkeeping: (SITE|SUBJECT)SEQ|(ORIGIN|SOURCE)SUBJECTFORMSEQ|DESIGNVERSION|(LAST)?EDIT(ED)?(DATETIME|DATE|BY|REASON)|INITIATED(BY|DATE)
  background: SITE(CODE|NAME)|EVENT(SEQ|ID|DATE)|ACTIVITY(ID|NAME)|FORM(ID|NAME|SEQ)|SUBJECTFORMSEQ|ITEMGROUP(ID|SEQ)
castor:
  title: Castor
  signs: [['(RECORD|PARTICIPANT)ID', '(REPORT|REPEATINGDATA)NAMECUSTOM']]
  roles:
    subject: ['(CASTOR)?(RECORD|PARTICIPANT)ID']
    site: [INSTITUTE, (INSTITUTE|SITE)ABBREVIATION]
  subject_roles:
    planned_arm: ['RANDOMI[SZ]ATIONGROUP']
    reason: [(RECORD|PARTICIPANT)STATUS]
  key: [REPORTCREATIONDATE, REPEATINGDATACREATIONDATE]
  bookkeeping: (CASTOR)?(RECORD|PARTICIPANT)(STATUS|CREATIONDATE)|ARCHIVED|CUSTOMNAME|(REPORT|REPEATINGDATA)NAMECUSTOM|CREATEDON|SURVEY(CREATION|SENT)DATE|SENTON|(SURVEY)?(PROGRESS|PACKAGE(ID|NAME))
  background: INSTITUTE|(INSTITUTE|SITE)ABBREVIATION|CREATEDON|(REPORT|REPEATINGDATA)CREATIONDATE|(REPORT|REPEATINGDATA|SURVEY)?PARENT|SURVEY(NAME|INSTANCEID)
openclinica:
  title: OpenClinica
  # A file for each form or item group, as data marts and reporting tools write it.
  signs: [['(STUDY)?SUBJECTID|PARTICIPANTID', '(STUDY)?EVENTNAME', 'CRFVERSION|CRFSTATUS|ITEMGROUPREPEAT|.+LABEL']]
  roles:
    subject: [STUDYSUBJECTID, SUBJECTID, PARTICIPANTID]
    site: [SITENAME]
    visit: [STUDYEVENT, '(STUDY)?EVENTNAME']
    sequence: [ITEMGROUPREPEAT]
  repeats: {visit: EVENTREPEAT}
  bookkeeping: (CRF|FORM)(VERSION)?(STATUS|OID)?|VERSIONNAME|(SUBJECT|PARTICIPANT|EVENT)STATUS|INTERVIEWER(NAME)?|(SITE|EVENT)OID|EVENTORDER
  background: PROTOCOLID|(STUDY|SITE|CRFPARENT)NAME|(EVENT|ITEMGROUP)REPEAT
odm:
  title: CDISC ODM
  # Only the reader says that a dataset has this layout.
  signs: []
  roles:
    site: [SITE]
    sequence: [ITEMGROUPREPEATKEY, FORMREPEATKEY]
    visit: [STUDYEVENTOID]
  repeats: {visit: STUDYEVENTREPEATKEY, form: FORMREPEATKEY}
  # secuTrial and REDCap export the state of a form as items.
  bookkeeping: MNPLASTEDIT|FC?S\d|FQA|FCT
  status: Complete?
  background: SITE|(STUDYEVENT|FORM|ITEMGROUP)REPEATKEY|FORMOID|SUBJID|.+COMPLETE
adam:
  title: ADaM
  signs: [['TRTEMFL|PARAMCD|ASTDT|TRT(01)?[AP]']]
  # Every dataset may repeat these from ADSL, where they say nothing about the record.
  of_the_subject: [death_flag, death_date, reason]
