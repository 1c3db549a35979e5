"""The database: its tables, their migrations, its locks and the audit trail.

Start at `tables.py`.
"""
