"""Tracking files: CCSDS tracking data messages, tables, and `stations.toml`.

Start at `tdm.py`. `contacts.py` has what it shares with `table.py`.
"""
