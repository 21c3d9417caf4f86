"""Arrays in, arrays out: NumPy and SciPy only, with no knowledge of HTTP."""
