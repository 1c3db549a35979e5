"""The figures of a satellite's record and of a shared slot, for reports and the console.

Start at `record.py`.
"""
