"""The run store: an append-only folder of Arrow and JSON files."""
