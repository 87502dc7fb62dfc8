"""Base classes and field types shared by all documents."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

from hedgeplan.schemas import limits

Location = tuple[str | int, ...]
Fault = tuple[Location, str]


class Input(BaseModel):
    """Something a user sends. Unknown fields are refused."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, frozen=True, use_attribute_docstrings=True
    )


class Output(BaseModel):
    """Something Hedgeplan returns. Later releases may add fields."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)


def given_fields(part: BaseModel) -> dict[str, Any]:
    """Those that the user wrote, with the objects among them as they are."""
    return {name: value for name, value in part if name in part.model_fields_set}


def refuse(faults: Iterable[Fault]) -> None:
    """From a model validator, report faults that each point at their own field."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError("rule", "{detail}", {"detail": detail}), loc=where, input=None
        )
        for where, detail in faults
    ]
    if details:
        raise ValidationError.from_exception_data("input", details)


def unit(name: str) -> Any:
    return Field(json_schema_extra={"x-unit": name})


def _whole(value: object) -> object:
    # Spreadsheets and some ERPs write 3 as 3.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def whole_number(least: int, most: int) -> Any:
    return Field(ge=least, le=most, strict=True)


WRITTEN_WHOLE = BeforeValidator(_whole)

Flag = Annotated[bool, Strict()]
Amount = Annotated[float, Field(ge=0, le=limits.QUANTITY, strict=True)]
Cost = Annotated[float, Field(ge=0, le=limits.COST, strict=True), unit("currency")]
Quantity = Annotated[Amount, unit("product units")]
Headcount = Annotated[Amount, unit("workers")]
Fraction = Annotated[float, Field(ge=0, le=1, strict=True), unit("fraction of 1")]
Month = Annotated[str, Field(pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2])$")]
Text = Annotated[str, Field(min_length=1, max_length=200)]
Url = Annotated[str, Field(min_length=1, max_length=2000)]

Money = Annotated[float, unit("currency")]
Units = Annotated[float, unit("product units")]
Workers = Annotated[float, unit("workers")]
Capacity = Annotated[float, unit("capacity units")]
Share = Annotated[float, unit("fraction of 1")]
Seconds = Annotated[float, unit("seconds")]
Count = Annotated[int, unit("count")]
PeriodNumber = Annotated[int, unit("periods, counted from 1")]
