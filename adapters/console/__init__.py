"""The operator's console: pages, and a JSON API that does all that they do."""
