"""Published bearings and their tables, each with its source."""

from filmrig.datasets._catalogue import Dataset, get_dataset, list_datasets

__all__ = ["Dataset", "get_dataset", "list_datasets"]
