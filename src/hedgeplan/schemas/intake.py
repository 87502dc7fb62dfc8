"""Exports of sales, orders and stock on their way into a saved plan."""

from typing import Annotated, Literal

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Count, Flag, Headcount, Input, Output, Text, Workers, unit
from hedgeplan.schemas.calendar import PeriodLabel
from hedgeplan.schemas.jobs import JobStatus, Progress
from hedgeplan.schemas.lists import Unlisted
from hedgeplan.schemas.problems import Choice
from hedgeplan.schemas.sheets import Sheet
from hedgeplan.schemas.templates import NAME, FrozenPeriods

ExportKind = Literal["sales", "orders", "stock"]


class PeriodMark(Input):
    """The planner's last word on one period of the history."""

    period: PeriodLabel
    """Its label."""
    keep: Flag
    """True has the forecast follow it; false sets it aside."""
    product: Text | None = None
    """Only for this product."""
    family: Text | None = None
    """Only for the products of this family."""


class ExportUpload(Input):
    """A file to read."""

    kind: ExportKind
    """What it holds."""
    file: str | None = None
    """Its bytes, in base64. Left out, the sales export that the template keeps."""
    template: Annotated[str, Field(pattern=NAME)] | None = None
    """The saved plan that it is for, which supplies the options of last time."""
    options: dict[Text, Annotated[str, Field(max_length=200)]] = Field({}, max_length=30)
    """Those of a forecast, an orderbook or an inventory. An empty one is left to the reader."""
    afresh: Flag = False
    """Whether to forget how the last file was read. Periods kept or set aside stay so."""
    mark: PeriodMark | None = None
    """One more period of the kept sales to keep or set aside."""


class SettingValue(Output):
    """One value of a reading option."""

    value: str
    """To send."""
    label: str
    """To show."""


class ReadingSetting(Output):
    """One option of a reading, for a form."""

    option: str
    """Its name in `options`."""
    label: str
    """As messages call it."""
    value: str
    """What was asked for or found. Empty if neither."""
    values: list[SettingValue]
    """Those that it takes. Empty if any text will do."""
    common: bool
    """Whether to show it at first."""


class ExportCheck(Output):
    """What was read of a file, in a planner's words."""

    id: str
    """That of the job that reads it."""
    status: JobStatus
    """Ask again while it is `queued` or `running`."""
    progress: Progress | None = None
    """Of the job."""
    refusal: str | None = None
    """Why it could not be read."""
    choices: list[Choice] = []
    """The readings that would work instead."""
    settings: list[ReadingSetting] = []
    """How it was read."""
    summary: str = ""
    """How much was read."""
    totals: Sheet | None = None
    """By product."""
    skipped: Sheet | None = None
    """The rows that were not read, if any."""
    warnings: list[str] = []
    """What to look at."""
    idle: list[str] = []
    """The products whose forecast is zero."""


class TakenExport(Input):
    """A file that has been read and checked."""

    job: Text
    """The `id` of its check."""
    matches: dict[Text, Text | None] = Field({}, max_length=2 * limits.PRODUCTS)
    """By name in the file, the plan's product. Null leaves the name out, and in sales the name
    itself adds a product. They are remembered."""
    file_name: Text | None = None
    """Of sales, to show."""
    file: str | None = None
    """Of sales, the bytes in base64, for the plan to keep. Left out, it keeps those that it has."""
    unlisted: Unlisted | None = None
    """What becomes of a product that a list lacks. Left out, it has no orders and keeps its
    stock."""


class PlanFromSales(Input):
    """A new plan with the products of a sales export."""

    title: Text
    """For people."""
    sales: TakenExport
    """Its `matches` leave products out."""


class SalesPlan(Output):
    """A plan that was just made from sales."""

    name: str
    """The template's name, which is its address."""


class PlanUpdate(Input):
    """News for a saved plan. What is left out stays as it was."""

    sales: TakenExport | None = None
    """A plan whose first period they cover moves on to the period after them."""
    orders: TakenExport | None = None
    """Read from the plan's new first period."""
    stock: TakenExport | None = None
    """At the start of that period."""
    start: PeriodLabel | None = None
    """The new first period."""
    advance: Flag = False
    """Whether to move on by one period, if neither `start` nor the sales move the plan."""
    workers: Headcount | None = None
    """People on the books then."""
    crews: dict[Text, Headcount] = Field({}, max_length=limits.CREWS)
    """The same for each crew, by its id."""
    retire: list[Text] = Field([], max_length=limits.PRODUCTS)
    """The products that leave the plan."""
    carry_on: Flag = False
    """Whether a demand or capacity that ends before the horizon goes on at its median. One that
    is the same in every period always does."""
    frozen_periods: FrozenPeriods | None = None
    """As in a position."""


class NameMatch(Output):
    """A name in a file that is not that of a product of the plan."""

    name: str
    """In the file."""
    product: str | None
    """Where its figures go. Null if they are left out, and the name itself for a new product."""
    settled: bool
    """False if it is left out only because nobody has said what it is."""
    suggestion: str | None = None
    """A product that the file lacks and that it may be."""


class FileMatch(Output):
    """How a file's names meet the plan's products."""

    kind: ExportKind
    """The file."""
    same: list[str]
    """The names that are those of products."""
    others: list[NameMatch]
    """The rest."""
    missing: list[str]
    """The plan's products that get nothing from the file."""


class Staffing(Output):
    """People whom no file counts."""

    crew: str | None
    """Null for the workforce."""
    workers: Workers | None
    """As the plan has them before the update."""


class UpdatePreview(Output):
    """What an update does, in a planner's words."""

    start: str | None
    """The plan's first period afterwards."""
    starts: list[str]
    """Those that it could be."""
    refusal: str | None = None
    """Why it cannot be applied."""
    unrelated: bool = False
    """Whether the sales fit this plan so little that they call for a new one."""
    changes: list[str] = []
    """What changes, and what stays."""
    cautions: list[str] = []
    """What to look at first."""
    files: list[FileMatch] = []
    """One for each file."""
    lost_periods: Count = 0
    """By how much the plan falls short of its horizon, which `carry_on` prevents."""
    staff: list[Staffing] = []
    """Whose number to ask for."""
    frozen_periods: Annotated[int, unit("periods")] = 0
    """As the plan has them before the update."""
