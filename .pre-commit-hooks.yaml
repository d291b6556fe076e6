- id: eeganon-scan
  name: eeganon scan
  description: Refuse a commit while the dataset holds names, dates or other identifiers.
  entry: eeganon scan
  args: ["."]
  language: python
  pass_filenames: false
  always_run: true
