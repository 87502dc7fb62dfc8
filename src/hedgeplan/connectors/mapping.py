"""The mapping file: where the ERP is, and which of its products make up each family."""

import re
import tomllib
from collections.abc import Mapping as Options
from pathlib import Path
from typing import Annotated

import httpx
from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from hedgeplan.connectors.errors import BadMapping
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Flag, Input, Text, whole_number
from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.templates import NAME


def _address(url: str) -> str:
    """The message never quotes it, since it may hold a password."""
    try:
        parts = httpx.URL(url)
        usable = parts.scheme in ("http", "https") and parts.host and (parts.port or 0) < 65_536
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable or re.search(r"[@?#\s]", url):
        raise PydanticCustomError(
            "rule", "Give an address such as https://erp.example, without a user, password or ?."
        )
    return url.rstrip("/")


def _template_name(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise PydanticCustomError("rule", "A template's name has letters, digits, ., _ and -.")
    return name


_Address = Annotated[str, AfterValidator(_address)]


class FamilyRule(Input):
    categories: list[Text] = []
    products: list[Text] = []
    exclude: list[Text] = []
    unit: Text | None = None
    factors: dict[str, Annotated[float, Field(gt=0, le=limits.QUANTITY, strict=True)]] = {}


class Mapping(Input):
    template: Annotated[str, AfterValidator(_template_name)]
    url: _Address
    service: _Address = "http://127.0.0.1:8000"
    database: Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]*$")] | None = None
    user: Text | None = None
    company: Text | None = None
    warehouse: Text | None = None
    history_years: Annotated[int, whole_number(1, 10)] = 5
    draft_periods: Annotated[int, whole_number(0, limits.PERIODS)] = 3
    headcount: Flag = True
    teams: list[Text] = []
    crews: dict[str, Annotated[list[Text], Field(min_length=1)]] = {}
    period_length: PeriodLength = "month"
    periods: Annotated[int, whole_number(1, limits.PERIODS)] | None = None
    categories: list[Text] = []
    exclude: list[Text] = []
    families: dict[str, FamilyRule] = {}


def read_mapping(path: Path, options: Options[str, object]) -> Mapping:
    """The options take the place of the file's own settings."""
    try:
        settings = tomllib.loads(path.read_text("utf-8-sig"))
    except FileNotFoundError:
        raise BadMapping(
            f"There is no {path}. Add --propose or --create to have one written."
        ) from None
    except OSError as error:
        raise BadMapping(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise BadMapping(f"{path} is not UTF-8 text. Save it as that.") from None
    except tomllib.TOMLDecodeError as error:
        raise BadMapping(f"{path} is not valid TOML: {error}.") from None
    if found := [name for name in settings if re.search("password|secret|key|token", name)]:
        raise BadMapping(
            f"{path}: take {found[0]} out. Secrets go in HEDGEPLAN_ERP_SECRET and "
            "HEDGEPLAN_SERVICE_KEY."
        )
    try:
        return validate(Mapping, settings | dict(options))
    except InvalidInput as error:
        where, text = error.faults[0]
        place = f"--{where[0]}" if where[0] in options else f"{path}: {'.'.join(map(str, where))}"
        raise BadMapping(f"{place}: {text}") from None


def mapping_of(options: Options[str, object]) -> Mapping:
    """One without families, from the options alone."""
    try:
        return validate(Mapping, dict(options))
    except InvalidInput as error:
        where, text = error.faults[0]
        text = text if where[0] in options else "A new mapping needs this option. Add it."
        raise BadMapping(f"--{where[0]}: {text}") from None
