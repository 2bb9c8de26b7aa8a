"""In HEPData's YAML and CSV, each dependent variable becomes one table.

`labelled` holds the rules that the two have in common with each other, and with YODA.
"""

from .csv_export import csv_tables, is_csv
from .labelled import labelled_table, numbered, without_empty_bins
from .yaml_export import is_yaml, yaml_tables

__all__ = [
    "csv_tables",
    "is_csv",
    "is_yaml",
    "labelled_table",
    "numbered",
    "without_empty_bins",
    "yaml_tables",
]
