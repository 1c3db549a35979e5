"""A site's folder and the files that people keep in it. Start at `folder.py`."""
