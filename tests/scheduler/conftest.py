from tests.rehearsal import cluster, empty, geokeep, new_rehearsal, on_each_database, rehearsal

__all__ = ["cluster", "empty", "geokeep", "new_rehearsal", "on_each_database", "rehearsal"]
