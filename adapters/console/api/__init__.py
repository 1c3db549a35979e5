"""The JSON API. The pages' forms call these same functions."""
