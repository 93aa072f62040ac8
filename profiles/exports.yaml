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

redcap:
  # A dictionary's columns, as the project setup page and the API write them.
  dictionary:
    name: [VARIABLEFIELDNAME, FIELDNAME]
    form: [FORMNAME]
    type: [FIELDTYPE]
    label: [FIELDLABEL]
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
