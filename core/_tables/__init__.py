"""Reading and writing tables. Columns are headed `name [unit]`."""
