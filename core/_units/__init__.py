"""Units as a rig engineer writes them."""
