"""Column types that behave alike on SQLite and PostgreSQL."""

from functools import cached_property, lru_cache
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Dialect, Text, TypeDecorator
from sqlmodel import Field, SQLModel

LONGEST_KEPT = 8000
"""Characters of a document that is kept once it has been parsed."""

# Alembic can alter a constraint on SQLite only if it has a name.
SQLModel.metadata.naming_convention = {
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "pk": "pk_%(table_name)s",
}


def storable(text: str) -> str:
    """Without what a database refuses: NUL, and the lone surrogates of a file name that is not UTF-8."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")


class Words(TypeDecorator[str]):
    """Text, whatever a user put in it."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else storable(value)


class Document(TypeDecorator[Any]):
    """An immutable value, kept as JSON text so that every digit survives."""

    impl = Text
    cache_ok = True

    def __init__(self, shape: Any) -> None:
        super().__init__()
        self.shape = shape

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.shape)

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else self._adapter.dump_json(value).decode()

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        if value is None:
            return None
        return _parsed(self._adapter, value) if len(value) <= LONGEST_KEPT else self._adapter.validate_json(value)


@lru_cache(maxsize=256)
def _parsed(adapter: TypeAdapter[Any], text: str) -> Any:
    """Each tick reads the same satellite, facts and plans again."""
    return adapter.validate_json(text)


def words(**options: Any) -> Any:
    return Field(sa_type=Words, **options)


def document(shape: Any, **options: Any) -> Any:
    column_type: Any = Document(shape)
    return Field(sa_type=column_type, **options)
