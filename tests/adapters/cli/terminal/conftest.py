from tests.rehearsal import empty, geokeep, new_rehearsal, rehearsal

__all__ = ["empty", "geokeep", "new_rehearsal", "rehearsal"]
