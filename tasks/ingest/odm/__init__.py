"""CDISC ODM-XML exports, read as one dataset per form or per repeating group.

export.py       take the files in order, and judge whether they are a whole database
xml_stream.py   parse one file, a subject at a time
design.py       the metadata: visits, forms, groups, items and code lists
database.py     apply each subject's data and transactions
vendors.py      what EDC systems add to the standard
queries.py      read Rave's and OpenClinica's queries
sections.py     sort a form's items into those asked once and those that repeat
forms.py        divide each form into datasets
tables.py       give each dataset its subject, visit and keys
query_table.py  give each query the keys of its record
item_values.py  give each item its type and labels
names.py        make names from OIDs
"""
