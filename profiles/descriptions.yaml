# What editors show for each key of study.yaml, by model and field. A field's own `description` comes first.
StudyProfile:
  version: The profile's format.
  study: A short name, which begins file names.
  title: Shown on the overview.
  subject: The subject column. By default it is found by its name.
  baseline: The cut to compare with. Give previous, first or a cut's name.
  ignore: Columns that are not compared, in any dataset.
  drop: Columns and qualifiers that are never stored. * stands for any text.
  skip: Files of a transfer that are not read, such as specs/*.
  no_safety_data: Datasets that hold no deaths, events or lab results, such as DIARY or QOL*.
  read: How files are read. Each setting is needed only where a file leaves doubt.
  gate: When a cut is held as implausible.
  expect_every: The days between transfers of the main source. The start page says when one is late.
  sources: Other senders of data, such as lab and safety. Each has a folder of its name in data.
  datasets: Settings for each dataset, by its name.
  derived: Datasets that are made from a transferred one, by name.
  output: Settings for all listings. Each listing can replace them.
  listings: The listings, by name.
  list_other_datasets: Give each dataset that has no listing one of its own.
  reviewers: The reviewers' names, or each name with its settings. Each gets folders and a review state of their own under listings.
  reviewers_get: Whether reviewers get a worklist, a workbook for each listing, or both.
  reviewer_columns: More workbook columns that are carried like notes.
  patient_profiles: What each subject's profile shows.
  overview: What the overview puts first.
  blinded: Mask the treatment in every output.
  blinding: What else a blinded study masks, and what it shows all the same.
  data_files: Write each comparison as data files.
  subject_ids: Each subject's former ID, with the one that replaced it.
  checks: Checks across datasets that are turned off, and the study's own.
  reconciliation: How the safety database and the vendors' samples are compared with the EDC.
  labs: How laboratory results are graded and screened.
  operations: How the study runs unattended.
Reading:
  layout: The kind of EDC export. auto knows each by its columns, and plain reads a file as one table.
  item_columns: The columns of an item-per-row export whose names are not the usual ones.
  encoding: For text that is not UTF-8, UTF-16 or Windows-1252, such as shift_jis or cp1250.
  delimiter: One character, or the word tab.
  decimal: The decimal mark, for columns whose values leave it in doubt.
  date_order: Whether the day or the month comes first in 01/02/2024.
  date_origin: Whose day counts the dates are, if they came as numbers.
  year_cutoff: The first of the hundred years that a two-digit year can mean.
  header_row: The row of column names, from 1.
  label_row: Whether a row of labels follows the names.
  missing: Values that mean missing, such as NA or -999.
ItemColumns:
  item: The column that names the item.
  value: The column that holds its value.
  record: The columns that name a record, the subject first.
  label: The column that holds the item's label.
  form: The column that names the form.
Blinding:
  mask: More columns to mask, each as COLUMN or DATASET.COLUMN.
  unmask: Columns and tests that are shown as they were sent, since they are the same for all arms.
  tests: Tests whose results are masked, by their name or code.
  names: More names of arms and drugs, which are masked in all text.
  withhold: For a dataset, whether all its rows are left out, since who has rows would tell the treatment.
Gate:
  max_row_loss: The share of a dataset's rows that a cut may lose before it is held.
  study_ids: The STUDYID values to expect.
Source:
  expect_every: The days between its deliveries. The start page says when one is late.
  read: How its files are read. The study's settings do not apply to them.
  skip: More files that are not read.
  gate: When its delivery is held, in place of the study's settings.
  marker: The file that says that its delivery is complete.
  settle_seconds: How long its files must be unchanged before the watcher reads them.
  subject_pattern: How the study's subject ID is made from its own, such as 01-*-{id}.
  rename: Its datasets' names, with the names that they get in the study.
  replaces: Datasets that the main source sends too, and that are taken from this source.
DatasetProfile:
  files: The files or sheets that make up the dataset. * stands for any text.
  read: How its files are read, in place of the study's settings.
  rename: Old column names with their new ones. All other keys use the new names.
  drop: Columns and qualifiers that are never stored. * stands for any text.
  kind: What the dataset holds, where its names do not show it.
  roles: Which column is the term, the start, the outcome and so on.
  values: By column, what its values stand for.
  subject: The subject column, or none if it has no such column.
  keys: Columns that name the same record in every cut. They are trusted.
  natural_key: Columns that usually name the same record, for a dataset without keys.
  sequence: The sequence number, if it is not named --SEQ; or none to compare --SEQ as data.
  ignore: Columns that are not compared.
  compare: An export's bookkeeping columns that are compared all the same.
  tolerance: By column, the largest absolute difference that is no change. "*" stands for all columns.
  subject_ids: Each subject's former ID, with the one that replaced it, in this dataset.
  rules: Validation rules, added to the shipped ones.
Rule:
  column: The columns to test.
  when: Test only the rows that meet this condition.
  message: What the finding says.
  required: The value must not be missing. The other tests pass a missing value.
  type: The value must be of this type.
  allowed: The value must be one of these.
  pattern: The whole value must match this regular expression.
  min: The lowest value that passes.
  max: The highest value that passes.
  not_before: The date must be no earlier than this other column's.
  unique_within: The value must occur once within these columns.
  found_in: The value must occur in the same column of this other dataset.
Derived:
  source: The transferred dataset that it is made from.
  label: Its title.
  collapse: Join records of one event into episodes.
  timing: Add ASTDY, AENDY and TRTEMFL.
  flags: Occurrence flags. Plain text names a preset, such as AOCCFL.
  overwrite: Let the derived columns replace existing ones.
Collapse:
  by: The columns that records of one episode share, such as the subject and the coded term.
  start: The onset's column.
  end: The end date's column. A missing end means ongoing.
  worst: Columns that take the episode's worst value, each perhaps with its values from least to worst.
  unranked: What a value with no rank counts as.
  other: By column, which value the episode takes.
  verbatim: The column that groups uncoded records.
  same_onset: Join records that began on one day.
  contiguous: Join a record that began up to gap days after the episode's end.
  overlap: Join a record that began before the episode's end.
  gap: The days that count as contiguous.
Timing:
  source: The dataset that has the dates of dosing.
  or_from: The dosing form, for the subjects who have no first dose in that dataset.
  first_dose: The column of the first dose.
  last_dose: The column of the last dose.
  start: The onset's column.
  end: The end date's column.
  window: The days after the last dose in which an onset is still emergent.
Flag:
  name: The flag's column, or a preset such as AOCCFL.
  like: A preset whose groups and order it takes.
  label: The column's label.
  by: The first row of each group of these columns is flagged.
  order: The order within a group. A minus sign before a column sorts it downwards.
  where: Only rows that meet this condition can be flagged.
Output:
  formats: The files to write. Only a listing with xlsx is handed out for review.
  style: How changes are coloured.
  show: All rows, only changes, only current rows, or only the baseline's old rows.
  page: The page of RTF and PDF, which is always landscape.
  headers: Whether a header shows the column's label, its name or both.
  date_format: A pattern of DD, MM, MMM, Mmm, Mmmm and YYYY; or date9 or date11. By default ISO 8601.
  print_columns: The columns of RTF and PDF. all, main for the clinical columns that a reviewer reads first, or a list.
  print_notes: Put reviewers' notes in RTF and PDF.
Style:
  name: highlight fills changed cells. redline puts the new row above the struck-through old one.
  new: The look of new rows.
  updated: The look of updated values.
  old: The look of the values that they replaced.
  deleted: The look of deleted rows.
Look:
  colour: The text's colour, as six hex digits, a common name or none.
  fill: The cell's colour, as six hex digits, a common name or none.
  bold: Bold text.
  italic: Italic text.
  strikethrough: Text with a line through it.
Page:
  paper: The paper's size.
  font_size: In points.
Listing:
  dataset: A transferred or derived dataset.
  titles: "Lines above the listing. {study}, {title}, {listing}, {cut}, {date} and {baseline} are filled in."
  footnotes: Lines under the listing, written as titles are.
  where: List only the rows that meet this condition.
  join: Columns to take from datasets of one row a subject.
  sort: Columns, shown or not. A minus sign before one sorts it downwards.
  columns: The columns to show. By default all of them.
  display: By source column, how its values are worded wherever it is shown.
  track: With all, a change in a column that is not shown still marks its row.
Line:
  left: Text at the left.
  centre: Text in the middle.
  right: Text at the right.
Display:
  values: Values, each with the words to show for it.
  case: The letter case to show text in.
  date_format: A pattern of DD, MM, MMM, Mmm, Mmmm and YYYY; or date9 or date11.
Column:
  column: One source column.
  cell: "A template, such as {AESTDTC}[ ({AESTDY})]. A part in square brackets vanishes when its columns are missing."
  label: The header.
  width: In characters.
  align: Where the text stands in the cell.
  once: Leave out a value that repeats the one above, except in workbooks.
  key: Repeat the column in every panel of a wide printed listing.
Reviewer:
  listings: The listings that this reviewer reviews. By default, all.
  gets: Whether this reviewer gets a worklist, workbooks or both, in place of reviewers_get.
  formerly: The reviewer's earlier names, whose reviews and notes they keep. The time before the study named its reviewers is called unnamed.
ReviewerColumn:
  name: The column's header.
  choices: The items of its drop-down.
PatientProfiles:
  formats: The files to write. An empty list turns patient profiles off.
  packed: One page that draws every HTML profile, in place of a file a subject. By default the study's size decides.
  only_changed: Render only the subjects with a change.
  sections: The datasets that come first, in this order.
  other_datasets: Follow them with every other dataset that has a subject column.
ProfileSection:
  title: The section's heading.
  columns: The columns to show.
  sort: Columns to sort by. A minus sign before one sorts it downwards.
Overview:
  priorities: Changes to look at first, added to the shipped rules.
  standard_priorities: Use the shipped rules.
  until_reviewed: Keep a priority hit on the cards until it is reviewed. A team that returns no workbooks sets this to false.
  incidence: The table of subjects with adverse events.
Priority:
  title: The list's heading. Rules with one title share a list.
  dataset: The datasets or domains that it looks at.
  becomes: Finds a record that meets this condition now and did not before, or is new and meets it.
  ceases: Finds a record that met this condition before and no longer does.
  deleted: Finds a record that met this condition and is gone.
  raised: Finds a record with a worse value in one of these columns.
Incidence:
  dataset: The dataset of adverse events.
  treatment: The column of treatment groups.
  window: The days after the last dose in which an onset is still emergent.
Checks:
  own: The study's own checks across datasets.
  turn_off: The codes of checks that are not run.
Reconciliation:
  events: The EDC's datasets of events that the safety cases are compared with. By default, all.
  onset_window: The most days between the onsets of two events that are matched by similarity.
  samples: Each dataset of a vendor's samples, with the EDC's visits or sample log. none turns the comparison off.
  sample_visits: The visits at which a sample is due. By default, those at which most subjects have one.
CustomCheck:
  code: Names the check in findings.
  dataset: The dataset whose records are checked.
  where: Check only the records that meet this condition.
  requires: A record that the same subject must have.
  forbids: A record that the same subject must not have.
  column: The column that a finding points to.
  message: What the finding says.
Partner:
  dataset: The dataset to look in.
  where: A condition that the record there meets.
  match: For each of its columns, how it stands to a column of the record under check. Plain text stands for eq.
Labs:
  ctcae: The version of CTCAE to grade results by, or none.
  criteria: A file of the study's own criteria, which replace those of CTCAE for the same test and direction.
  tests: The study's names for tests, each with the shipped name, or none for a test not to grade.
  units: The study's names for units, each with the shipped name.
  ranges: Units and reference ranges, for results that come without them.
  liver_window: The most days between the two results of a possible Hy's law case.
ReferenceRange:
  test: The test, by its name in the data, its column or its shipped name.
  unit: The unit of results that have none. The entry does not apply to results in another unit.
  low: The lower limit of normal.
  high: The upper limit of normal.
  site: The site that it applies to. Without it, all.
  sex: The sex that it applies to, such as F or M. Without it, all.
Operations:
  artifacts: counts keeps patient data out of Prefect's server.
  artifact_rows: The rows in a listing's artifact.
  settle_seconds: How long a watched cut or review must lie unchanged.
  marker: A file that says a cut is whole, in place of waiting, such as DONE.
  runner: What runs the tasks.
  workers: Threads, or local Dask workers.
  dask_address: A running Dask scheduler, in place of a local cluster.
Condition:
  any: At least one of these conditions holds.
  all: Each of these conditions holds.
  none: None of these conditions holds.
  eq: The value is this.
  in: The value is one of these.
  not: The value is none of these, or is missing.
  lt: The value is less than this number, date or column.
  le: The value is at most this number, date or column.
  gt: The value is greater than this number, date or column.
  ge: The value is at least this number, date or column.
  missing: Whether the value is missing.
  contains: The value holds this text, in any letter case.
  starts_with: The value begins with this text, in any letter case.
