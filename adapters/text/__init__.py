"""Text as people save it: encodings, numbers, units, dates, tables and TOML. Every reader goes through here."""
