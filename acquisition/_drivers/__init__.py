"""Instrument protocols. A driver sees bytes and a clock, and never the port itself."""
