"""Figures, tables and an HTML page from regtune's result files.

The statistics are regtune's own. This package reads them and draws.
"""

__version__ = "0.1.0"


class ReportError(Exception):
    """Bad input, in one line that names the file and the cure."""
