# What editors show for each key of study.yaml, by model and field. A field's own `description` comes first.
StudyProfile:
  version: The version of the study profile's format.
  study: A short name for the study. File names begin with it.
  title: The study's title, which the overview shows.
  subject: The subject column. By default it is recognised by its name.
  baseline: The cut to compare with. Give previous, first or a cut's name.
  ignore: Columns that are not compared, in any dataset.
  drop: Columns and SUPP-- qualifiers that are never stored. * matches any text.
  skip: Files of a transfer that are not read, such as specs/*.
  no_safety_data: Datasets that contain no deaths, events or lab results, such as DIARY or QOL*.
  read: How files are read. These settings are needed only if a file can be read in more than one way.
  gate: The limits beyond which a transfer is held until someone accepts it.
  expect_every: The expected number of days between transfers of the main source. The start page shows when one is late.
  sources: Other senders of data, such as lab and safety. Each has a subfolder of data with the same name.
  datasets: Settings for each dataset, by its name.
  derived: Datasets that cutreview derives from a transferred dataset, by name.
  output: Default settings for all listings. Each listing can override them.
  listings: The listings, by name.
  list_other_datasets: Make a default listing for each dataset that has no entry under listings.
  reviewers: The reviewers' names, or each name with its settings. Each reviewer gets separate folders and a separate review status.
  reviewers_get: Whether reviewers get a worklist, a workbook for each listing, or both.
  reviewer_columns: More columns for reviewers to fill in. Like notes, their values are carried to later cuts.
  patient_profiles: What each subject's profile shows.
  overview: The priorities and the incidence table of the overview.
  blinded: Mask the treatment in every output.
  blinding: What to mask, or not to mask, in addition to the defaults of a blinded study.
  data_files: Write the result of each comparison as Parquet and CSV files.
  subject_ids: For subjects whose ID changed, each old ID with its new ID.
  checks: The checks to turn off, and the checks to add for this study.
  reconciliation: How the safety database and the vendors' samples are compared with the EDC.
  labs: How laboratory results are graded and screened.
  operations: Settings for automatic runs, and for Prefect.
Reading:
  layout: The type of EDC export. auto recognises each type by its columns, and plain reads each file as one table.
  item_columns: The column names of an export with one row per item, if they are not the usual names.
  encoding: The encoding of text that is not UTF-8, UTF-16 or Windows-1252, such as shift_jis or cp1250.
  delimiter: The character between values, or the word tab.
  decimal: The decimal mark, for columns with ambiguous values such as 1,015.
  date_order: Whether the day or the month comes first in 01/02/2024.
  date_origin: For dates that are given as numbers, whether they are Excel dates or SAS dates.
  year_cutoff: The first year of the 100-year span for two-digit years, like YEARCUTOFF in SAS.
  header_row: The number of the row that has the column names. The first row is 1.
  label_row: Whether the row after the column names contains labels.
  missing: Values that mean missing, such as NA or -999.
ItemColumns:
  item: The column with the item's name.
  value: The column with the item's value.
  record: The columns that identify a record, with the subject first.
  label: The column with the item's label.
  form: The column with the form's name.
Blinding:
  mask: More columns to mask, each as COLUMN or DATASET.COLUMN.
  unmask: Columns and tests that are not masked, because they are the same for all arms.
  tests: Tests whose results are masked, by their name or code.
  names: More names of arms and drugs, which are masked in all text.
  withhold: For each dataset, whether to leave out all its rows. Use it if having rows would reveal a subject's treatment.
Gate:
  max_row_loss: A cut is held if a dataset loses more than this fraction of its rows.
  study_ids: The STUDYID values to expect.
Source:
  expect_every: The expected number of days between deliveries. The start page shows when one is late.
  read: How this source's files are read. The top-level read settings do not apply to them.
  skip: Files that are not read, in addition to those in the top-level skip.
  gate: When a delivery from this source is held. It overrides the top-level gate.
  marker: The name of a file that shows that a delivery is complete.
  settle_seconds: How many seconds a delivery's files must be unchanged before the folder watcher reads them.
  subject_pattern: How to make the study's subject ID from this source's ID, such as 01-*-{id}.
  rename: "New names for this source's datasets, such as {LB: LBCENTRAL}."
  replaces: Datasets that the main source also sends. This source's version is used.
DatasetProfile:
  files: The files or sheets that make up the dataset. * matches any text.
  read: How this dataset's files are read. It overrides the top-level read settings.
  rename: Each old column name with its new name. All other settings use the new names.
  drop: Columns and SUPP-- qualifiers that are never stored. * matches any text.
  kind: What the dataset contains, such as adverse events. By default it is recognised from its name and columns.
  roles: Which column is the term, the start, the outcome and so on.
  values: For each column, the meanings of its values.
  subject: The subject column, or none if the dataset has no subject column.
  keys: Columns that identify the same record in every cut. Records with the same keys are always matched.
  natural_key: Columns that usually identify a record. They help to match records in a dataset without keys.
  sequence: The sequence number column, if it is not named --SEQ. Write none to compare --SEQ like other data.
  ignore: Columns that are not compared.
  compare: Bookkeeping columns of an EDC export that should be compared. By default they are not.
  tolerance: For each column, the largest absolute difference that does not count as a change. "*" means all columns.
  subject_ids: For subjects whose ID changed in this dataset, each old ID with its new ID.
  rules: Validation rules, in addition to the built-in rules.
Rule:
  column: The columns to test.
  when: Test only the rows that meet this condition.
  message: The text of the finding.
  required: The value must not be missing. The other tests accept a missing value.
  type: The value must be of this type.
  allowed: The value must be one of these.
  pattern: The whole value must match this regular expression.
  min: The lowest allowed value.
  max: The highest allowed value.
  not_before: The date must not be before the date in this other column.
  unique_within: The value must be unique among rows that have the same values in these columns.
  found_in: The value must occur in the same column of this other dataset.
Derived:
  source: The transferred dataset to derive from.
  label: The title of the derived dataset.
  collapse: Join records of one event into episodes.
  timing: Add ASTDY, AENDY and TRTEMFL.
  flags: Occurrence flags. Plain text names a preset, such as AOCCFL.
  overwrite: Let the derived columns replace existing ones.
Collapse:
  by: The columns that records of one episode share, such as the subject and the coded term.
  start: The column with the onset date.
  end: The column with the end date. A missing end means ongoing.
  worst: Columns in which an episode gets the worst value of its records. For each, you can list the values from least to worst.
  unranked: Whether a value with no rank is an error, or counts as the worst.
  other: For each other column, whether an episode gets the first value, the last value, or all values joined.
  verbatim: The column with the verbatim term, by which records that are not coded are grouped.
  same_onset: Join records that have the same onset.
  contiguous: Join a record that began up to gap days after the episode's end.
  overlap: Join a record that began before the episode's end.
  gap: The largest number of days from an end to the next onset that counts as contiguous.
Timing:
  source: The dataset that has the dates of dosing.
  or_from: A dosing dataset, for subjects who have no first dose in the dataset named under from.
  first_dose: The column with the date of the first dose.
  last_dose: The column with the date of the last dose.
  start: The column with the onset date.
  end: The column with the end date.
  window: The number of days after the last dose in which a new event is still treatment-emergent.
Flag:
  name: The flag's column, or a preset such as AOCCFL.
  like: A preset, such as AOCCFL, whose groups and order this flag uses.
  label: The column's label.
  by: The first row of each group of these columns is flagged.
  order: The sort order within a group. A minus sign before a column means descending.
  where: Only rows that meet this condition can be flagged.
Output:
  formats: The file formats to write. A listing must have xlsx to be given to reviewers.
  style: How changes are coloured.
  show: Which rows to show. Choose all rows, only changes, only current rows, or only the baseline's old rows.
  page: The page settings for RTF and PDF. Pages are always landscape.
  headers: Whether a header shows the column's label, its name or both.
  date_format: A pattern made of DD, MM, MMM, Mmm, Mmmm and YYYY, or date9 or date11. The default is ISO 8601.
  print_columns: The columns of RTF and PDF. Give all, main for the main clinical columns, or a list of columns.
  print_notes: Put reviewers' notes in RTF and PDF.
Style:
  name: highlight colours the changed cells. redline shows the new row above the old row, which is struck through.
  new: The colours and font of new rows.
  updated: The colours and font of updated values.
  old: The colours and font of previous values.
  deleted: The colours and font of deleted rows.
Look:
  colour: The text's colour, as six hex digits, a common name or none.
  fill: The cell's colour, as six hex digits, a common name or none.
  bold: Bold text.
  italic: Italic text.
  strikethrough: Text with a line through it.
Page:
  paper: The paper's size.
  font_size: The font size, in points.
Listing:
  dataset: A transferred or derived dataset.
  titles: "Lines above the listing. {study}, {title}, {listing}, {cut}, {date} and {baseline} are filled in."
  footnotes: Lines under the listing, in the same form as titles.
  where: List only the rows that meet this condition.
  join: Columns to add from datasets that have one row per subject, such as DM.
  sort: The columns to sort by. They need not be shown. A minus sign before a column means descending.
  columns: The columns to show. By default all of them.
  display: For each source column, how to show its values in this listing.
  track: With all, a change in any column marks the row. With shown, only a change in a shown column does.
Line:
  left: Text at the left.
  centre: Text in the middle.
  right: Text at the right.
Display:
  values: Each value with the text to show for it.
  case: The letter case to show text in.
  date_format: A pattern made of DD, MM, MMM, Mmm, Mmmm and YYYY, or date9 or date11.
Column:
  column: One source column.
  cell: "A template, such as {AESTDTC}[ ({AESTDY})]. A part in square brackets is left out if its values are missing."
  label: The header.
  width: The column's width, in characters.
  align: The alignment of the text in the cell.
  once: Hide a value that is the same as in the row above. Workbooks still show it.
  key: Repeat this column on every page of a printed listing that is wider than one page.
Reviewer:
  listings: The listings that this reviewer reviews. By default, all.
  gets: Whether this reviewer gets a worklist, workbooks or both. It overrides reviewers_get.
  formerly: The reviewer's earlier names, whose reviews and notes they keep. Write unnamed for the time before the study named its reviewers.
ReviewerColumn:
  name: The column's header.
  choices: The choices in the column's drop-down list.
PatientProfiles:
  formats: The files to write. An empty list turns patient profiles off.
  packed: Put the HTML profiles of many subjects in one file, and not each in a separate file. By default, large studies do this.
  only_changed: Write profiles only for subjects who have a change.
  sections: The datasets that come first, in this order.
  other_datasets: After those sections, show every other dataset that has a subject column.
ProfileSection:
  title: The section's heading.
  columns: The columns to show.
  sort: The columns to sort by. A minus sign before a column means descending.
Overview:
  priorities: Changes to look at first, in addition to the built-in priorities.
  standard_priorities: Use the built-in priorities, such as new deaths.
  until_reviewed: Keep a priority hit on the overview until it is reviewed. Set this to false if reviewers do not return workbooks.
  incidence: The table of subjects with adverse events.
Priority:
  title: The heading of the list. Priorities with the same title share one list.
  dataset: The datasets or domains to search.
  becomes: Finds a record that meets this condition now and did not before, or is new and meets it.
  ceases: Finds a record that met this condition before and no longer does.
  deleted: Finds a record that met this condition and is gone.
  raised: Finds a record whose value in one of these columns has become worse.
Incidence:
  dataset: The dataset of adverse events.
  treatment: The column of treatment groups.
  window: The number of days after the last dose in which a new event is still treatment-emergent.
Checks:
  own: Checks across datasets that are added for this study.
  turn_off: The codes of checks that are not run.
Reconciliation:
  events: The EDC's datasets of events that the safety cases are compared with. By default, all.
  onset_window: The largest number of days between the onsets of two events that are paired by similarity.
  samples: For each dataset of a vendor's samples, the EDC's dataset of visits or its sample log. none turns the comparison off.
  sample_visits: The visits at which a sample is expected. By default, those at which at least half of the subjects have one.
CustomCheck:
  code: The code that identifies this check in the findings.
  dataset: The dataset whose records are checked.
  where: Check only the records that meet this condition.
  requires: A record that the same subject must have.
  forbids: A record that the same subject must not have.
  column: The column whose value the finding shows.
  message: The text of the finding.
Partner:
  dataset: The dataset to look in.
  where: A condition that the other record must meet.
  match: "How columns of the other record compare with those of the checked record. {CMINDC: AETERM} means that they are equal."
Labs:
  ctcae: The version of CTCAE to grade results by, or none.
  criteria: A file with grading criteria for this study. They replace those of CTCAE for the same test and direction.
  tests: Each test name in the data, with its built-in name. Write none for a test that is not graded.
  units: Each unit in the data, with its built-in spelling.
  ranges: Units and reference ranges, for results that have none in the data.
  liver_window: The largest number of days between the two results of a possible Hy's law case.
ReferenceRange:
  test: The test's name in the data, the name of its column, or its built-in name.
  unit: The unit of results that have none. The entry does not apply to results in another unit.
  low: The lower limit of normal.
  high: The upper limit of normal.
  site: The site that the entry applies to. By default, all sites.
  sex: The sex that the entry applies to, such as F or M. By default, all subjects.
Operations:
  artifacts: What Prefect's UI shows of the listings. With counts, no patient data is sent to Prefect's server.
  artifact_rows: The largest number of rows that Prefect's UI shows for one listing.
  settle_seconds: How many seconds a transfer or a returned workbook must be unchanged before the folder watcher reads it.
  marker: The name of a file, such as DONE, that shows that a transfer is complete. The watcher then waits for it, and not for settle_seconds.
  runner: Whether tasks run in threads or on Dask.
  workers: The number of threads, or of local Dask workers.
  dask_address: The address of a running Dask scheduler, to use in place of a local cluster.
Condition:
  any: At least one of these conditions is true.
  all: All of these conditions are true.
  none: None of these conditions is true.
  eq: The value is equal to this.
  in: The value is one of these.
  not: The value is none of these, or is missing.
  lt: The value is less than this number, date or column.
  le: The value is at most this number, date or column.
  gt: The value is greater than this number, date or column.
  ge: The value is at least this number, date or column.
  missing: Whether the value is missing.
  contains: The value contains this text, in any letter case.
  starts_with: The value begins with this text, in any letter case.
