"""The most that a file may hold. Each is well above what a railway brings."""

from das.model.units import DAY, KM, KMH, KW

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20  # of an archive
MAX_ROWS = 1_000_000
# These keep the reading of a table to about 10 s and under 1 GB: see `das bench files`.
MAX_LINES = 3 * MAX_ROWS  # of text, with the blank ones
MAX_LINE_BYTES = 2**20
HEADER_WITHIN_ROWS = 100
MAX_COLUMNS = 1000  # those beyond are passed over
MAX_TEXT_CELLS = 30_000_000
MAX_READ_CELLS = 8_000_000  # in the columns that are used
MAX_WORKBOOK_BYTES = 256 * 2**20  # unpacked
MAX_WORKBOOK_ELEMENTS = 4_000_000  # of XML, of which a cell with a value has two
MAX_TIMED_ROWS = 50_000  # of a timetable or of restrictions: one in every 100 m
MAX_VEHICLES = 1_000
MAX_LENGTH_M = 5_000 * KM
MAX_TIME_S = 30 * DAY
MAX_SPEED_MPS = 600 * KMH  # above the rail record, so a higher figure is a wrong unit
MAX_GRADE = 1.0  # the steepest rack railway is half of this
MIN_RADIUS_M = 10.0  # tighter than any tramway
MAX_HEIGHT_M = 10 * KM  # either side of sea level
MAX_POWER_W = 1e6 * KW  # more than a whole railway draws, so a higher figure is a wrong unit
MAX_CANT_M = 0.3  # half as much again as any railway lays
