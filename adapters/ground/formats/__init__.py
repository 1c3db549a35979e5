"""The files that a drop can hold. Each module has `render`, from a load to the bytes of one file.

Start at `sheet.py`, the simplest.
"""
