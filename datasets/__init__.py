"""Published bearings and their tables, each with its source; and templates for rigs."""

from filmrig.datasets._catalogue import Dataset, get_dataset, list_datasets
from filmrig.datasets._templates import list_templates, write_template

__all__ = ["Dataset", "get_dataset", "list_datasets", "list_templates", "write_template"]
