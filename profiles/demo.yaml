# The profile of the simulated demo study. docs/study-profile.md describes every key.
version: 1
study: DEMO-01
title: A simulated trial of demozartan in hypertension
subject: USUBJID

# The central lab delivers into data/lab, and the safety database into data/safety.
sources: [lab, safety]

# This trial has no dataset of visits, so the lab's samples are compared with the vital signs.
reconciliation:
  samples: {LB: VS}

derived:
  AE_EPISODES:
    from: AE
    label: Adverse Event Episodes
    collapse:
      by: [USUBJID, AEDECOD]
      start: AESTDTC
      end: AEENDTC
      worst: [AESER, AESEV, AEREL, AEACN, AEOUT]
    timing: {from: DM, window: 30}
    flags: [AOCCFL, AOCCSFL, AOCCPFL, AOCCPIFL]

listings:
  ae: {dataset: AE}
  serious:
    dataset: AE
    where: {AESER: Y}
    join: {DM: [AGE, SEX, ARM]}
    formats: [xlsx, html, rtf, pdf]
    style: redline
    date_format: DDMMMYYYY
    titles:
      - {left: "Study {study}", right: "Data of {date}"}
      - {centre: Serious Adverse Events}
    footnotes: A record that is no longer serious stays for one cut, and says so.
    columns:
      - {column: USUBJID, label: Subject, once: true}
      - {cell: "{AGE} / {SEX}\n{ARM}", label: "Age / Sex\nArm"}
      - {cell: "{AESTDTC}\n{AEENDTC|Ongoing}", label: "Onset\nEnd"}
      - {cell: "[{AEBODSYS}\n]<b>{AEDECOD|NOT CODED}</b>\n<i>{AETERM}</i>", label: "Body System\nPreferred Term\nVerbatim"}
      - {column: AESER, label: Serious, values: {Y: Yes, N: No}}
      - {cell: "{AESEV}\n{AEREL}\n({AEOUT})", label: "Severity\nRelationship\n(Outcome)", case: sentence}
      - {column: AEACN, label: Action Taken, case: sentence}
  ae-episodes:
    dataset: AE_EPISODES
    formats: [xlsx, html, rtf, pdf]
    columns: [USUBJID, AEDECOD, AESTDTC, ASTDY, AEENDTC, AESEV, AESER, AEOUT, TRTEMFL, SRCRECS, JOINEDBY, AOCCFL, AOCCPFL]

reviewer_columns:
  - {name: Status, choices: [Open, Queried, Closed]}

patient_profiles:
  formats: [html, pdf]
