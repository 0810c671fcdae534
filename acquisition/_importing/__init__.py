"""Turning a logger's file into a run."""
