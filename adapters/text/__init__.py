"""Text as people save it: encodings, numbers, units, dates, tables and TOML. Every reader goes through here.

Start at `decoding.py`, from bytes to text, and `errors.py`, for how a refusal gets its line.
"""
