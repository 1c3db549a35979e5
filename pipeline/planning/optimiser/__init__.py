"""The linear programme behind the `optimal` strategy and recovery.

Start at `east_west_programme.py`.
"""
