"""Ground adapters: the ways in which a released load reaches the systems that command a satellite."""
