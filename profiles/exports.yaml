# The names that EDC systems give the parts of their exports. They are compared in upper case, without blanks or
# punctuation. What the columns of a form mean is in conventions/.

# A file that has every column of one of these sets describes the study or its edits, and is no dataset.
aside:
  redcap:
    dictionary: [[VARIABLEFIELDNAME, FORMNAME, FIELDTYPE], [FIELDNAME, FORMNAME, FIELDTYPE, FIELDLABEL]]
    events: [[ARMNUM, UNIQUEEVENTNAME]]
  secutrial:
    items: [[FFID, FGID, FFCOLNAME, ITEMTYPE]]
    questions: [[FGID, FORMID, FORMTABLENAME]]
    forms: [[FORMID, FORMTABLENAME]]
    codes: [[COLUMN, CODE, VALUE]]
    audit: [[MNPATDOCID], [MNPPID, CHANGEDATE, CHANGEREASON]]
    queries: [[MNPPID, QACDATE], [MNPPID, FFID, FFCOLNAME]]
    visits: [[MNPVISID, VISITNUMBER, MNPVISLABEL]]
    visit_forms: [[MNPVISID, FORMID]]
    centres: [[MNPCTRID, MNPCTRNAME]]
    patients: [[MNPPID, MNPCTRID]]
  castor:
    variables: [[VARIABLENAME, FIELDLABEL, OPTIONGROUPNAME]]
    options: [[OPTIONGROUPNAME, OPTIONNAME, OPTIONVALUE]]

redcap:
  # A dictionary's columns, as the project setup page and the API write them.
  dictionary:
    name: [VARIABLEFIELDNAME, FIELDNAME]
    form: [FORMNAME]
    type: [FIELDTYPE]
    label: [FIELDLABEL]
    note: [FIELDNOTE]
    choices: [CHOICESCALCULATIONSORSLIDERLABELS, SELECTCHOICESORCALCULATIONS]
    validation: [TEXTVALIDATIONTYPEORSHOWSLIDERNUMBER]
  # The system's columns, each with its header in a label export.
  system:
    redcap_event_name: Event Name
    redcap_repeat_instrument: Repeat Instrument
    redcap_repeat_instance: Repeat Instance
    redcap_data_access_group: Data Access Group
    redcap_survey_identifier: Survey Identifier

secutrial:
  labels: {mnppid: Patient, mnpaid: Patient ID, mnpctrname: Centre, mnpvislabel: Visit, mnpdocid: Document,
           mnpsubdocid: Subdocument, mnplastedit: Last Edited, mnpptnid: Edited By, mnpvispdt: Planned Visit Date,
           mnpvisfdt: First Entered, mnpvisno: Visit Number, mnpaeno: Event Number, mnpaedate: Event Entered,
           mnpaefudt: Follow-Up Entered, mnpfcs0: Completion, mnpfsqa: Queries, sigstatus: Last Action}

# The columns of an item-per-row export, each in order of preference.
items:
  subject: [RECORD, SUBJECTNAME, SUBJECTNO, STUDYSUBJECTID, SCREENINGNUMBER]
  item: [ITEMID, ITEMOID, ITEMNAME, FIELDOID, FIELDNAME, VARIABLENAME, FIELDID, VARIABLE, ITEM, FIELD, QUESTION]
  value: [ITEMVALUE, FIELDVALUE, DATAVALUE, VALUE, ANSWER, RESPONSE]
  label: [ITEMEXPORTLABEL, ITEMLABEL, FIELDLABEL, VARIABLELABEL, QUESTIONTEXT, LABEL]
  code: [ITEMCODE]
  unit: [ITEMUNIT, UNIT, UNITS]
  form: [FORMID, FORMOID, FORM, FORMNAME, CRF, CRFNAME, REDCAPREPEATINSTRUMENT]
  form_title: [FORMNAME, CRFNAME]
  # With the subject, all of these that the file has name a record.
  visit: [EVENTID, STUDYEVENTOID, EVENT, REDCAPEVENTNAME, FOLDEROID, FOLDER, VISITID, VISIT, VISITNAME, EVENTNAME]
  repeat: [EVENTSEQ, EVENTSEQUENCENUMBER, STUDYEVENTREPEATKEY, ACTIVITYID, FORMSEQ, FORMSEQUENCENUMBER, FORMREPEATKEY,
           FORMINSTANCE, FORMINSTANCEID, REDCAPREPEATINSTANCE, RECORDID, RECORDPOSITION, LOGLINE, LINE, REPEAT,
           REPEATKEY, REPEATNUMBER, INSTANCE, SEQ, SEQUENCE]
  # Counts a subject's forms across all visits, and so needs none of the above.
  form_count: [SUBJECTFORMSEQ, SUBJECTFORMSEQUENCENUMBER]
  group_repeat: [ITEMGROUPSEQ, ITEMGROUPSEQUENCENUMBER, ITEMGROUPREPEATKEY]
  group: [ITEMGROUPID, ITEMGROUPOID, ITEMGROUP]
  edited: [EDITDATETIME, EDITDATETIMEUTC, DATETIMESTAMP, EDITDATE, LASTEDITED]
  editor: [EDITBY, EDITEDBY, EDITREASON, USERID, DESIGNVERSION]
  # A file with one of these lists queries or standard findings, though it has a row an item.
  not_with: [QUERYID, QUERYTEXT, QUERYSTATUS, DOMAIN, OLDVALUE]

castor:
  subject: [PARTICIPANTID, RECORDID, CASTORPARTICIPANTID, CASTORRECORDID]
  # A table is the first of these that it has one whole set of columns for. The last sets are the Python client's.
  signs:
    survey: [[SURVEYINSTANCEID]]
    report: [[REPEATINGDATANAMECUSTOM], [REPORTNAMECUSTOM], [CREATEDON, CUSTOMNAME, PARENT]]
    study: [[PARTICIPANTCREATIONDATE], [RECORDCREATIONDATE], [PARTICIPANTSTATUS, SITEABBREVIATION], [INSTITUTEABBREVIATION],
            [ARCHIVED, INSTITUTE]]
  # With the subject, the first of these identifies a report or a survey. A report's name can be edited.
  key: [SURVEYINSTANCEID, REPEATINGDATACREATIONDATE, REPORTCREATIONDATE, CREATEDON]
  # The names of the files and sheets on monitoring, which come with the data.
  monitoring: .*(QUERIES|COMMENTS|VERIFICATIONS?|SIGNATURES|AUDITTRAIL|SDV)(STEPS|FORMS|FIELDS)?(EXPORT)?\d*
  variables:
    name: [VARIABLENAME]
    parent: [VISITNAME, PHASENAME, REPEATINGDATANAME, REPORTNAME, SURVEYNAME]
    form: [FORMNAME, STEPNAME]
    label: [FIELDLABEL]
    unit: [MEASUREMENTUNIT, FIELDUNITS]
    group: [OPTIONGROUPNAME]
  options: {group: [OPTIONGROUPNAME], code: [OPTIONVALUE], label: [OPTIONNAME]}

openclinica:
  subject: [STUDYSUBJECTID, PARTICIPANTID, SUBJECTID]
  # What it adds to each form that was opened.
  of_a_form: [CRFVERSIONSTATUS, VERSIONNAME, FORMSTATUS, FORMVERSION, INTERVIEWER, INTERVIEWDATE, INTERVIEWERDATE]

# The values, as they are written, that say why an answer is missing. `typed` ones count only where a field takes
# numbers, dates or choices. REDCap's label export writes a code in brackets after its label.
missing:
  redcap: &null_flavours
    anywhere: NASK|ASKU|NAVU|.+ \((NASK|ASKU|NAVU)\)
    typed: NI|NA|UNK|NAV|MSK|NPE?|INV|-(9{3,}|8{3,}|7{3,})|.+ \((NI|NA|UNK|NAV|MSK|NP|INV|-9{3,}|-8{3,}|-7{3,})\)
  openclinica: *null_flavours
  castor:
    anywhere: (-|−)9[5-9]([.,]0+)?(;.*)?|299[5-9]-\d\d-\d\d([T ].*)?|(\d\d?|[A-Z][a-z]+)[-/. ]+\w+[-/., ]+299[5-9]( [\d:]+( [AP]M)?)?|##USER_MISSING_9[5-9]##|Missing \((measurement failed|not applicable|not asked|asked but unknown|not done)\)

# A line is deleted if `column` has one of these values, in a table that has one of the columns `beside` it.
inactive:
  rave: {column: RECORDACTIVE, beside: [RECORDID, RECORDPOSITION, DATAPAGENAME], values: '0(\.0+)?|FALSE|NO?'}
  castor: {column: ARCHIVED, beside: [INSTITUTE], values: TRUE|1}
