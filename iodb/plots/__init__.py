"""Turns a call of `Database.plot` into labelled values."""
