"""The version of iodb."""

__version__ = "0.1.0"
