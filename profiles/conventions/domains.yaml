# What is known of a dataset from CDISC's standards, and the signs that one holds more than its kind says.
# Patterns are written as in roles.yaml.

# The domains of SDTM and SEND.
standard: [
  CO, DM, SE, SM, SV, SJ,
  AG, CM, EC, EX, ML, PR, SU,
  AE, BE, CE, DS, DV, HO, MH, DE, DT,
  BS, CP, CV, DA, DD, EG, FA, FT, GF, IE, IS, LB, MB, MI, MK, MO, MS, NV, OE, PC, PE, PF, PP, QS, RE, RP, RS, SC, SR, SS,
  TR, TU, UR, VS, DI, DO, DR, DU, DX,
  BG, BW, CL, FE, FM, FW, FX, IC, MA, OM, PM, PY, TF]
# A domain has a column whose name is its code and one of these.
column_endings: SEQ|TERM|DECOD|TRT|TEST|TESTCD|ORRES|VAL|CAT|PERF|YN|(ST|EN)?(DTC|DAT|DY)
# ADaM's datasets are AD and a domain's code, or AD and one of these.
analysis: [SL, TTE, EFF]
# The trial's design, and tables that only relate records. They say nothing about a subject's health.
design: [TA, TD, TE, TI, TM, TP, TS, TT, TV, TX, OI, POOLDEF, RELREC, RELSPEC, RELSUB]
# A column's whole name or label that asks whether an event is serious.
serious_column: .*(SERIOUS(ADVERSE|AE|EVENT).*|SERIOUS(NESS)?(YN)?)|(ANY|HAD|AE)?SAES?(YN|FL|FLAG|OCCURRED)?
# The start of a column's name or label, or a test's whole name, in words. These tests decide the lab priorities.
lab_test: (LB |LAB |SERUM |TOTAL |BLOOD )*(ALT|AST|ALAT|ASAT|S?GPT|S?GOT|T?BILI|TBIL|BILIRUBINE?|(ALANINE|ASPARTATE) AMINOTRANSFERASE|POTASSIUM|SODIUM|CREAT(ININE)?|NEUT(ROPHILS?)?|ANC|PLAT(ELETS?)?|HA?EMOGLOBIN|HGB|WBC|LEUKOCYTES)
