"""The largest inputs that we accept. A command refuses a larger one with exit code 2."""

MEGABYTE = 1_000_000

CONFIG_BYTES = 1 * MEGABYTE
SHEET_BYTES = 50 * MEGABYTE
SHEET_UNPACKED_BYTES = 300 * MEGABYTE
INSTANCE_BYTES = 2_000 * MEGABYTE
PLAN_BYTES = 50 * MEGABYTE
RECORD_BYTES = 10 * MEGABYTE
ZONES_BYTES = 20 * MEGABYTE
MAP_BYTES = 2_000 * MEGABYTE
# An .osm.pbf file of which only a part is read.
EXTRACT_BYTES = 15_000 * MEGABYTE
# A register that is one JSON text. One that can be read line by line may be of any size.
GEOJSON_BYTES = 100 * MEGABYTE
REGISTERED_HOUSES = 5_000_000

ROWS = 100_000
COLUMNS = 500
CELL_CHARACTERS = 10_000
NESTING = 20

PLACES = 15_000
VEHICLE_TYPES = 32
# In a working day, each named driver is a type.
WORKING_DAY_TYPES = 1_000
DRIVERS = 900
MEETING_POINTS = 1_000
DROP_POINTS = 1_000
DEPOTS = 32
ZONES = 1_000
# Units of load. A skill that every vehicle which carries the goods must have counts as one too.
UNITS = 6
# Time windows of a task or a break, and those that are kept of a row in a sheet.
WINDOWS = 16
ROW_WINDOWS = 4
# Listed breaks of one vehicle type.
BREAKS = 16
# Full loads of the largest vehicle in one order that is split.
PARTS = 100
THREADS = 256

# The live server. The limits per day apply to each driver, and the rates to each link.
EVENTS_BYTES = 256_000
EVENTS_IN_REQUEST = 500
EVENTS_IN_DAY = 5_000
NOTE_CHARACTERS = 1_000
PROOF_BYTES = 5 * MEGABYTE
PROOF_BYTES_IN_DAY = 500 * MEGABYTE
REQUESTS_IN_SECOND = 20
REQUESTS_IN_BURST = 1_000
BODIES_AT_ONCE = 32
BODY_SECONDS = 120
CONNECTIONS = 10_000

# The server for VROOM's format. The seconds are for the search, for waiting for a worker, and for
# all of a worker's other work on one request.
REQUEST_BYTES = 32 * MEGABYTE
REQUEST_TASKS = 2_500
REQUEST_CELLS = 50_000_000
REQUESTS_WAITING = 32
SEARCH_SECONDS = 60
WAITING_SECONDS = 120
SPARE_SECONDS = 60

# Any one time, cost or load. It fits 32 bits, and sums over all places fit 64.
FIGURE = 1_000_000_000
