"""Turns files and frames into a `Table`. A reader knows nothing of the store."""
