"""The largest input that is read. Anything past a limit is refused before it is held in memory."""

MAX_ITEMS = 50_000
MAX_RESOURCES = 5_000
MAX_PERIODS = 1_100
MAX_ITEM_PERIODS = 2_000_000
MAX_COMBINATIONS = 24  # of one routing's alternative operations; further ones are left out
MAX_BOM_LEVELS = 200
MAX_SCENARIOS = 1_000
MAX_CELLS = 4_000_000  # in one table
MAX_UNZIPPED_BYTES = 1_000_000_000  # of a workbook
MAX_PART_BYTES = 300_000_000  # of a sheet that is read
MAX_INDEX_BYTES = 30_000_000  # of styles, names and links, which are held whole at many times their size
MAX_CSV_BYTES = 100_000_000  # of one file
MAX_NUMBER = 1e15  # Excel keeps 15 digits

# Of a sheet or file that is not known to hold a table, only this much is looked at.
SAMPLE_ROWS = 500
SAMPLE_COLUMNS = 200
SAMPLE_BYTES = 250_000
