# How to tell a document from a file or sheet that may hold data. Whatever is not recognised here may hold data.
# Patterns are written as in roles.yaml.

# Documents, pictures, programs, logs, checksums, and what operating systems leave behind.
suffixes: [
  .pdf, .doc, .docx, .docm, .dot, .dotx, .odt, .rtf, .ppt, .pptx, .odp, .md, .rst, .tex, .msg, .eml,
  .png, .jpg, .jpeg, .gif, .bmp, .svg, .ico, .tif, .tiff,
  .sas, .sas7bcat, .r, .rmd, .qmd, .rproj, .py, .do, .sps, .sh, .bat, .cmd, .ps1, .js, .css, .xsl, .xslt, .xsd, .dtd,
  .log, .md5, .sha1, .sha256, .sha512, .sig, .ini, .url, .lnk]
# Whole file names.
names: THUMBSDB|(MD5|SHA\d*)SUMS?(TXT)?|CHECKSUMS?(TXT)?|(LICEN[CS]E|COPYING|README)(TXT)?
# Suffixes that both notes and data have. The content decides.
text_suffixes: ["", .txt, .text, .lst, .json, .xml, .html, .htm]
# A sheet of notes has such a name, and at most two columns.
notes_sheet: .*(NOTES?|README|ABOUT|INFO|INFORMATION|COVER|CONTENTS|LEGEND|INSTRUCTIONS?|VERSIONS?|HISTORY)(PAGE|SHEET)?
# The headers of tables that describe data: specifications, code lists and lists of files. One whole set must be there.
describing_tables:
  - ['(SAS)?(VARIABLE|FIELD|COLUMN|ITEM)(FIELD)?(NAME)?|NAME', '(VARIABLE|FIELD|SAS|DATA)?(LABEL|TYPE|LENGTH|FORMAT)']
  - ['CODELIST(NAME|CODE|ID)?|FMTNAME']
  - ['(DATASET|DOMAIN)(NAME)?', 'DESCRIPTION|LABEL|STRUCTURE|CLASS|RECORDS|ROWS']
  - ['FILE(NAME)?', 'SIZE|BYTES|RECORDS|ROWS|MD5|SHA\d*|CHECKSUM|DESCRIPTION']
