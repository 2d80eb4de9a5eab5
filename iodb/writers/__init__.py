"""Writes files for people and for other tools."""
