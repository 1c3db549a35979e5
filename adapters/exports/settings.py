"""An `[[exports]]` table of `site.toml`: which files a recipient gets, and how they are written and named."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from string import Formatter
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from pipeline.spacecraft.names import unaccented
from pipeline.values import Value

Format = Literal["oem", "opm", "ocm"]
Frame = Literal["GCRF", "EME2000", "TOD", "TEME", "ITRF2000", "ITRF2020"]
Recipient = Literal["space-track", "tracss"]


def _in_ascii(text: str) -> str:
    if not re.fullmatch("[!-~][ -~]{0,199}", plain := unaccented(text)):
        raise ValueError("a CCSDS message takes one line of 1 to 200 Latin letters, digits and punctuation")
    return plain


Text = Annotated[str, AfterValidator(_in_ascii)]

READY: dict[str, dict[str, Any]] = {
    "space-track": {
        "formats": ("oem",),
        "frame": "EME2000",
        "covariance": "rtn",
        "file_name": "MEME_{catalogue_number}_{name}_{start:%j%H%M}_{purpose}_{sequence}_unclassified.txt",
    },
    "tracss": {
        "formats": ("ocm",),
        "frame": "EME2000",
        "covariance": "rtn",
        "file_name": "{plan}{candidate}-tracss.ocm",
    },
}
SAMPLE_FIELDS: dict[str, object] = {
    **dict.fromkeys(("plan", "name", "catalogue_number", "sequence", "candidate", "purpose", "extension"), "x"),
    "start": datetime(2000, 1, 1, tzinfo=UTC),
}


class Contact(Value):
    """For an OCM's metadata."""

    operator: Text | None = None
    owner: Text | None = None
    country: Text | None = None
    phone: Text | None = None
    email: Text | None = None
    address: Text | None = None


class ExportSettings(Value):
    recipient: Recipient | None = None
    """Its ready settings are the defaults of the other keys."""
    formats: Annotated[tuple[Format, ...], Field(min_length=1)] = ("oem", "opm")
    frame: Frame = "GCRF"
    covariance: Literal["none", "frame", "rtn"] = "none"
    """At each state of an ephemeris, and on which axes. An OPM always has its own."""
    originator: Text = "GEOKEEP"
    file_name: str = "{plan}{candidate}.{extension}"
    folder: Annotated[str, Field(min_length=1)] | None = None
    satellites: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    contact: Contact = Contact()

    @model_validator(mode="before")
    @classmethod
    def _begin_from_ready_settings(cls, given: object) -> object:
        if isinstance(given, Mapping) and given.get("recipient") in get_args(Recipient):
            return READY[given["recipient"]] | dict(given)
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        known = ", ".join(f"{{{field}}}" for field in SAMPLE_FIELDS)
        try:
            sample = self.file_name.format_map(SAMPLE_FIELDS) if self.name_fields <= SAMPLE_FIELDS.keys() else None
        except (ValueError, LookupError):
            sample = None
        if sample is None:
            raise ValueError(f"file_name can hold only {known}; write a time as {{start:%Y%m%d}}")
        if not re.fullmatch(r"\w[\w .+()-]{0,199}", sample, re.ASCII):
            raise ValueError(
                "file_name must be one name, of letters, digits and _ . + - ( ); give a folder as `folder`"
            )
        if len(set(self.formats)) > 1 and "extension" not in self.name_fields:
            raise ValueError("with several formats, file_name needs {extension}")
        if self.recipient == "tracss" and (missing := [key for key, value in self.contact if value is None]):
            raise ValueError(f"TraCSS needs `contact` with {', '.join(missing)}, in an [[exports]] table of site.toml")
        return self

    @property
    def name_fields(self) -> set[str]:
        return {field for _, field, _, _ in Formatter().parse(self.file_name) if field is not None}
