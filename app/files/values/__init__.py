"""The third stage: columns of cells to numbers and dates."""
