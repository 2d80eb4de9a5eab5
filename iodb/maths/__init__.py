"""Pure functions from arrays to arrays. No labels, no files."""
