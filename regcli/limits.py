"""Sizes past which input is refused before memory or time is spent. docs/reading-data.md lists them."""

COEFFICIENTS = 5_000
FORMULA_CHARACTERS = 100_000
FORMULA_NESTING = 50
LINE_BYTES = 16_000_000
SPEC_BYTES = 1_000_000
SPEC_NODES = 100_000  # counted with YAML aliases expanded
GRID_ROWS = 1_000_000
BOOTSTRAP_REPLICATES = 1_000_000
EXACT_COEFFICIENTS = 60
EXACT_ROWS = 100_000
