"""Arrays in, arrays out: NumPy formulas that numba compiles, with no knowledge of HTTP."""
