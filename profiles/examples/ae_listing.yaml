# An adverse event listing with the rows and colours of Leprince, Li and Chesbrough, PharmaSUG 2022, paper AD-131.
# The layout is its own: the paper has ISO dates, title case, a bold relationship, a superscript marker, four titles
# and three footnotes. It expects an ADAE with the columns named here.
study: EXAMPLE
subject: SUBJID

datasets:
  ADAE:
    keys: [SUBJID, AESEQ]

listings:
  adae:
    dataset: ADAE
    formats: [xlsx, html, rtf, pdf]
    style: redline
    date_format: DDMMMYYYY
    titles:
      - {left: "Study {study}", right: "Data cut {cut}"}
      - {centre: Listing of Adverse Events}
    footnotes:
      - "[1] Study day, where day 1 is the day of the first dose."
      - "TEAE = treatment-emergent adverse event; SAE = serious adverse event."
    sort: [SUBJID, ASTDT, AESEQ]
    columns:
      - {column: SUBJID, label: Subject, once: true}
      - label: "Onset (Day [1])\nEnd (Day [1])"
        cell: "{ASTDT}[ {ASTTM}][ ({ASTDY})]\n{AENDT|Ongoing}[ {AENTM}][ ({AENDY})]"
      - label: "System Organ Class\nPreferred Term\nVerbatim Term"
        cell: "[{AEBODSYS}\n]<b>{AEDECOD|NOT CODED}</b>\n<i>{AETERM}</i>"
      - label: "TEAE\nSAE\nSpecial Interest"
        cell: "{TRTEMFL|No}\n{AESER}\n{AESIFL|No}"
        values: {Y: Yes, N: No}
        align: centre
      - label: "Severity\nRelationship\n(Outcome)"
        cell: "{ATOXGR}\n{AEREL}[\n({AEOUT})]"
        case: sentence
      - {column: AEACN, label: Action Taken, case: sentence}
