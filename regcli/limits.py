"""Sizes past which input is refused before memory or time is spent. docs/reading-data.md lists them."""

COEFFICIENTS = 5_000
FORMULA_CHARACTERS = 100_000
FORMULA_NESTING = 50
LINE_BYTES = 16_000_000
SPEC_BYTES = 1_000_000
SPEC_NODES = 100_000  # counted with YAML aliases expanded
SPEC_NESTING = 20
EXPECTATION_CHARACTERS = 2_000
LOCK_CELLS = 5_000_000
GRID_ROWS = 1_000_000
BOOTSTRAP_REPLICATES = 1_000_000
BOOTSTRAP_CELLS = 20_000_000  # rows × coefficients, and replicates × coefficients
FOLDS = 1_000
FOLD_CELLS = 250_000_000  # in the triangles of all the folds
PENALTIES = 10_000  # pairs of alpha and λ
EXACT_COEFFICIENTS = 60
EXACT_ROWS = 100_000
MEANS = 10_000
COMPARISONS = 100_000
SINGLE_STEP_COMPARISONS = 2_000
DESCRIBED_GROUPS = 100_000
CORRELATED_COLUMNS = 500
RANKED_ROWS = 200_000_000  # summed over the pairs of columns that are ranked one at a time
