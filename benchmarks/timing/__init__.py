"""The measurements behind `speed.py`, one module each."""
