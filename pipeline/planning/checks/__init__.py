"""The checks on a plan, a file for each family.

Start at `plan_checks.py`, which calls them all.
"""
