"""The largest inputs accepted. docs/performance.md lists them for users."""

MAP_STATES = 16_000_000
MAP_EDGES = 80_000_000
MAP_FILE_BYTES = 512 * 2**20  # OpenStreetMap, once unpacked
OSM_ROAD_NODES = 4_000_000  # summed over the ways that a car may use
GRAPHML_FILE_BYTES = 128 * 2**20  # once unpacked; reading takes some 25 times that in memory
GRID_CELLS = 64_000_000  # free or not
GRID_FILE_BYTES = 64 * 2**20
TEXT_FILE_BYTES = 16 * 2**20  # scenarios, and maps written in YAML or JSON
TEXT_FILE_VALUES = 2_000_000  # counted with every alias written out
NESTING = 200  # of brackets and operators in a formula, and of lists in a file
FORMULA_CHARACTERS = 1_000_000
AUTOMATON_STATES = 20_000
TRANSLATION_SECONDS = 10.0
PRODUCT_EDGES = 120_000_000
PAPER_PRODUCT_EDGES = 15_000_000
PAPER_TABLE_CELLS = 150_000_000  # product states times the states of S
TEAM_ROBOTS = 8
TEAM_STATES = 3_000_000  # joint states, as estimated before they are built
TEAM_EDGES = 12_000_000
TEAM_ORDERINGS = 50_000  # mixes of the robots' progress in one proof; past this a wait is kept unproved
