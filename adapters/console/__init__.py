"""The operator's console: pages, and a JSON API that does all that they do.

Start at `app.py`, then `pages.py`.
"""
