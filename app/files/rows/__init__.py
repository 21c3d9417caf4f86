"""The first stage: bytes to rows of cells."""
