"""Traces a parsed query to its scans of views. A scan is narrowed only by what is proved of it."""
