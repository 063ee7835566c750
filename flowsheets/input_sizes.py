"""The largest inputs that are read. Each is far above real use, and docs/tables-and-units.md lists them."""

MOST_FILE_BYTES = 200_000_000  # of any file, and of what is unpacked from one
MOST_STUDY_BYTES = 2_000_000
MOST_ENTRIES = 1_000_000  # values in a study; an alias counts each time that it is used
DEEPEST_NESTING = 40
MOST_XML_ELEMENTS = 5_000_000
MOST_COMPOUNDS = 200
MOST_STAGES = 500
MOST_SCENARIOS = 100_000
MOST_TABLE_ROWS = MOST_SCENARIOS + 1000
MOST_TABLE_COLUMNS = 1000
MOST_EXPRESSION_CHARACTERS = 20_000
