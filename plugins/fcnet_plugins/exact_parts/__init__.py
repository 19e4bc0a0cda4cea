"""What is left of the exact search while it moves to `fcnet.mip`."""
