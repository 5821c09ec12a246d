"""The sizes past which a request is refused at once. docs/performance.md explains them."""

MAX_COLUMNS = 5_000  # After dummies, not counting the absorbed effects.
MAX_CLUSTER_CELLS = 500_000_000  # Clusters times columns: the size of the matrix of omit-one estimates.
MAX_LINKED_LEVELS = (
    20_000  # Levels of further effects that the largest one links together: 3.2 GB as a matrix.
)
MAX_CHARACTERS = 100_000  # In a formula or a condition.
MAX_NESTING = 40
MAX_TERMS = 10_000  # That a formula's products and powers may expand to.
MAX_INTERACTION = 8  # Variables in one term.
MAX_DRAWS = 10_000_000
