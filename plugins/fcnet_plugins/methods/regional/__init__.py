"""Search a large network one region at a time."""
