# An EDC system's list of queries, such as Rave's Query Detail report or Viedoc's export of queries.
# Patterns are written as in roles.yaml, and none of that file's patterns apply to such a list.

# Sets of columns by which it is recognised. One whole set must be there.
signs:
  - ['(QUERY|QRY)(TEXT|MESSAGE)', '(QUERY|QRY)?(STATE|STATUS)|(QUERY|QRY)OPEN(ED)?DATE', '(FORM|CRF|PAGE|FIELD|ITEM).*']

# A role goes to the columns that fit the first pattern that any column fits.
roles:
  subject:
    - USUBJID
    - (SUBJECT|SUBJ|PATIENT|PARTICIPANT)(NAME)?
    - (STUDY)?(SUBJECT|SUBJ|PATIENT|PAT|PARTICIPANT)(ID|NO|NR|NUM|NUMBER)
  site: ['(SITE|CENTRE|CENTER)(ID|NO|NUMBER|CODE)', '(SITE|CENTRE|CENTER)(NAME)?']
  visit: ['(VISIT|FOLDER|INSTANCE|(STUDY)?EVENT)(NAME|ID|OID)?']
  form: ['(FORM|CRF|(DATA)?PAGE)(NAME|ID|OID)?|DATASET|DOMAIN']
  field: ['(FIELD|ITEM|VARIABLE)(NAME|ID|OID)?']
  line_number: ['ITEMGROUPREPEATKEY', '(LOG|LOGLINE|LINE)(NO|NUM|NUMBER)?|RECORDPOSITION|[A-Z]{2}SPID', 'FORMSEQ']
  sequence: ['[A-Z]{2}SEQ']
  record_id: [RECORDID]
  query_id: ['(QUERY|QRY)(STUDY)?(ID|NO|NUM|NUMBER|SEQNO|SEQUENCENUMBER)']
  query_text: ['(QUERY|QRY)(TEXT|MESSAGE)', 'QUERY|QUESTION|TEXT|MESSAGE']
  # Rave's report has the status under the header Name.
  query_status: ['(QUERY|QRY)(STATE|STATUS)', 'STATE|STATUS', NAME]
  query_answer: ['(QUERY|QRY)?(ANSWER|RESPONSE|REPLY)(TEXT)?']
  query_opened: ['(QUERY|QRY)?(OPEN|OPENED|RAISED|CREATED)(DATE|ON|AT)?|DATE(OPENED|RAISED|CREATED)', 'DATETIME(UTC)?|DATE']
  query_closed: ['(QUERY|QRY)?CLOSED?(DATE|ON|AT)|DATECLOSED']
  age: ['((QUERY|QRY|OPEN).*(?<![PS]))?AG(E|E?ING)(?!NT).*|.*(DAYS|DURATION|ELAPSED|OVERDUE).*']

# The roles that tell one row of the list from another.
natural_key: [query_id, form, visit, line_number, field, query_opened, query_text]
