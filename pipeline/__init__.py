"""Flight dynamics: values in, values out. Nothing here reads a clock, a database or a user's file.

Each folder imports only those below it in docs/architecture.md. Start at `planning/planner.py`.
"""
