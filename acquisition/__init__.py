"""Sources of raw readings. It holds the demo's simulated sensors, and has no public names."""

__all__: list[str] = []
