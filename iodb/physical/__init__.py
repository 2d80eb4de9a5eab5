"""Physical tables: their balance, their analysis, and its results."""
