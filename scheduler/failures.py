"""The words for a failure, whether it was foreseen or not."""

from pipeline.values import GeokeepError


def is_foreseen(error: Exception) -> bool:
    return isinstance(error, GeokeepError) or (isinstance(error, OSError) and bool(error.strerror))


def describe(error: Exception) -> str:
    if not is_foreseen(error):
        return f"internal error ({type(error).__name__}: {str(error)[:300]})"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror)
    return str(error)
