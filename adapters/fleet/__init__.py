"""Many hosts on one PostgreSQL database, through Procrastinate."""
