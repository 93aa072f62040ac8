# The case report forms of the simulated trial.
# A field is: the SDTM column that fills it, its CDASH name, the name that an academic unit gives it, its label, and
# its kind: text, number, date, partial (a date that may be incomplete), coding, criterion, or a list under `choices`.
forms:
  DM:
    title: Demographics
    name: demographics
    fields:
      - [AGE, AGE, age, Age (years), number]
      - [SEX, SEX, sex, Sex, sex]
      - [RACE, RACE, race, Race, race]
      - [ARM, ARM, arm, Treatment arm, arm]
      - [DTHFL, DTHFL, died, "Has the participant died?", yesno]
      - [DTHDTC, DTHDAT, death_date, Date of death, date]
  AE:
    title: Adverse Events
    name: adverse_events
    fields:
      - [AETERM, AETERM, ae_description, Adverse event, text]
      - [AESTDTC, AESTDAT, ae_onset, Onset date, partial]
      - [AEONGO, AEONGO, ae_ongoing, "Ongoing?", yesno]
      - [AEENDTC, AEENDAT, ae_end_date, End date, date]
      - [AESEV, AESEV, ae_severity, Severity, severity]
      - [AESER, AESER, ae_serious, "Was the event serious?", yesno]
      - [AESDTH, AESDTH, ae_crit_death, Results in death, criterion]
      - [AESLIFE, AESLIFE, ae_crit_life, Life-threatening, criterion]
      - [AESHOSP, AESHOSP, ae_crit_hosp, Requires or prolongs hospitalisation, criterion]
      - [AESDISAB, AESDISAB, ae_crit_disab, Persistent or significant disability, criterion]
      - [AESCONG, AESCONG, ae_crit_cong, Congenital anomaly, criterion]
      - [AESMIE, AESMIE, ae_crit_other, Other medically important event, criterion]
      - [SAEDTC, SAEDAT, ae_serious_date, Date the event became serious, partial]
      - [AWAREDTC, AWAREDAT, ae_aware_date, Date the investigator became aware, partial]
      - [ADMITDTC, ADMITDAT, ae_admitted, Date of admission, partial]
      - [DISCHDTC, DISCHDAT, ae_discharged, Date of discharge, date]
      - [AEREL, AEREL, ae_relationship, Relationship to study drug, relationship]
      - [AEACN, AEACN, ae_action, Action taken with study drug, action]
      - [AEOUT, AEOUT, ae_outcome, Outcome, outcome]
      - [AEDECOD, AEDECOD, ae_pt, MedDRA preferred term, coding]
      - [AEBODSYS, AEBODSYS, ae_soc, MedDRA system organ class, coding]
  CM:
    title: Concomitant Medications
    name: medications
    fields:
      - [CMTRT, CMTRT, med_name, Medication, text]
      - [CMINDC, CMINDC, med_indication, Indication, text]
      - [CMDOSE, CMDOSE, med_dose, Dose, number]
      - [CMDOSU, CMDOSU, med_unit, Dose unit, text]
      - [CMDOSFRQ, CMDOSFRQ, med_frequency, Frequency, frequency]
      - [CMSTDTC, CMSTDAT, med_start, Start date, partial]
      - [CMENDTC, CMENDAT, med_end, End date, date]
      - [CMDECOD, CMDECOD, med_generic, Preferred name, coding]
  EX:
    title: Study Drug Dosing
    name: dosing
    fields:
      - [EXTRT, EXTRT, dose_drug, Study drug, text]
      - [EXDOSE, EXDOSE, dose_amount, Dose, number]
      - [EXDOSU, EXDOSU, dose_unit, Dose unit, text]
      - [EXDOSFRQ, EXDOSFRQ, dose_frequency, Frequency, frequency]
      - [EXSTDTC, EXSTDAT, dose_start, Start date, date]
      - [EXENDTC, EXENDAT, dose_end, End date, date]
  DS:
    title: Disposition
    name: disposition
    fields:
      - [DSDECOD, DSDECOD, disp_status, Participant status, status]
      - [DSSTDTC, DSSTDAT, disp_date, Date, date]
  MH:
    title: Medical History
    name: medical_history
    fields:
      - [MHTERM, MHTERM, mh_condition, Condition, text]
      - [MHSTDTC, MHSTDAT, mh_start, Start date, partial]
      - [MHDECOD, MHDECOD, mh_pt, MedDRA preferred term, coding]
      - [MHBODSYS, MHBODSYS, mh_soc, MedDRA system organ class, coding]
  LB:
    title: Laboratory Results
    name: laboratory
    fields:
      - [LBDTC, LBDAT, lab_date, Collection date, date]
      - [LBTEST, LBTEST, lab_test, Test, text]
      - [LBSTRESN, LBORRES, lab_result, Result, number]
      - [LBSTRESU, LBORRESU, lab_unit, Unit, text]
      - [LBSTNRLO, LBORNRLO, lab_low, Lower limit of normal, number]
      - [LBSTNRHI, LBORNRHI, lab_high, Upper limit of normal, number]
  VS:
    title: Vital Signs
    name: vital_signs
    fields:
      - [VSDTC, VSDAT, vs_date, Date of measurement, date]
      - [VSTEST, VSTEST, vs_test, Test, text]
      - [VSSTRESN, VSORRES, vs_result, Result, number]
      - [VSSTRESU, VSORRESU, vs_unit, Unit, text]

# SDTM's term, and the form's words for it. Codes count from 1, but those of yesno from 0.
choices:
  yesno: {N: "No", Y: "Yes"}
  sex: {F: Female, M: Male}
  race: {WHITE: White, BLACK OR AFRICAN AMERICAN: Black or African American, ASIAN: Asian}
  arm: {Placebo: Placebo, Demozartan 50 mg: Demozartan 50 mg, Demozartan 100 mg: Demozartan 100 mg}
  severity: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}
  relationship: {NOT RELATED: Not related, UNLIKELY RELATED: Unlikely related, POSSIBLY RELATED: Possibly related,
                 RELATED: Related}
  action: {DOSE NOT CHANGED: Dose not changed, DOSE REDUCED: Dose reduced, DRUG INTERRUPTED: Drug interrupted,
           DRUG WITHDRAWN: Drug withdrawn}
  outcome: {RECOVERED/RESOLVED: Recovered/resolved, NOT RECOVERED/NOT RESOLVED: Not recovered/not resolved,
            FATAL: Fatal}
  frequency: {QD: Once a day, BID: Twice a day, TID: Three times a day, PRN: As needed}
  status: {INFORMED CONSENT OBTAINED: Informed consent obtained, RANDOMIZED: Randomized, COMPLETED: Completed,
           WITHDRAWAL BY SUBJECT: Withdrawal by subject, DEATH: Death}
