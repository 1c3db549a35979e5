"""Many hosts on one PostgreSQL database, through Procrastinate.

Start at `worker.py`.
"""
