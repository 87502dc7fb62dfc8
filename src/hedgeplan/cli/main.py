"""The command line. Each command imports only what it needs, so all of them start quickly."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from hedgeplan.logs import configure_logging
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.lists import OrdersOptions, StockOptions
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.settings import Settings, SetupError, load_settings

_FORMS: dict[Literal["report", "xlsx", "csv"], str] = {
    "report": "an HTML report",
    "xlsx": "a workbook",
    "csv": "a table",
}
_OF_THE_REQUEST = ("periods", "period_length", "start")
_READING = [each for each in ForecastOptions.model_fields if each not in _OF_THE_REQUEST]
"""Those of a backtest."""
_CONNECTION = {
    "template": "the template to replan",
    "url": "the ERP's address",
    "database": "for Tryton, and for an Odoo that has several",
    "user": "for Tryton",
    "company": "if the ERP has several",
    "warehouse": "where the drafts produce, if the ERP has several",
    "service": "Hedgeplan's address; default: http://127.0.0.1:8000",
}


def main() -> None:
    arguments = _parser().parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its threads only slow small arrays.
    try:
        configure_logging()
        sys.exit(arguments.run(arguments))
    except InvalidInput as error:
        from hedgeplan.cli.forecasting import choice_lines
        from hedgeplan.cli.terminal import printable

        lines = [*str(error).split("\n"), *choice_lines(error.choices)]
        print(*map(printable, lines), sep="\n", file=sys.stderr)
        sys.exit(2)
    except SetupError as error:
        sys.exit(f"hedgeplan: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os._exit(141)  # The reader, such as `head`, has seen enough.


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hedgeplan", description="Production planning under uncertainty."
    )
    parser.add_argument("--version", action="version", version=version("hedgeplan"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[[argparse.Namespace], int | None]) -> argparse.ArgumentParser:
        name = run.__name__.lstrip("_")
        subparser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        subparser.set_defaults(run=run)
        return subparser

    serve, api = command(_serve), command(_api)
    command(_worker)
    for each in (serve, api):
        each.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        each.add_argument("--port", type=_up_to(65_535), default=8000, help="default: %(default)s")
    serve.add_argument(
        "--data-dir", type=Path, default=".hedgeplan", help="for the store; default: %(default)s"
    )
    serve.add_argument(
        "--workers", type=_up_to(256), default=1, help="jobs at once; default: %(default)s"
    )
    workbook = command(_workbook)
    workbook.add_argument("out", metavar="OUT.xlsx", type=Path, help="the workbook to write")
    workbook.add_argument(
        "--from", dest="request", metavar="REQUEST", help="a plan request, as JSON or a workbook"
    )
    workbook.add_argument("--history", metavar="FILE", help="sales to forecast the demand from")
    for name, what in (("orders", "open orders"), ("stock", "a stock list")):
        workbook.add_argument(f"--{name}", metavar="FILE", help=f"an export of {what} to fill in")
        workbook.add_argument(
            f"--{name}-option",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help=f"an option of `hedgeplan {name}`, such as quantity_column=D; or unlisted=zero or "
            "keep, for the products that the file lacks",
        )
    _add_options(workbook, ForecastOptions)
    workbook.set_defaults(periods=None)  # Left out, a request keeps its horizon.
    solve, study, forecast = command(_solve), command(_study), command(_forecast)
    orders, stock = command(_orders), command(_stock)
    for each in (solve, study, forecast, orders, stock):
        each.add_argument("file", metavar="FILE", help="the input, or - for standard input")
        each.add_argument("--json", action="store_true", help="print the result as JSON")
    study.add_argument("--plan", metavar="FILE", help="the plan, for a study in JSON that lacks it")
    for name, metavar, what in (
        ("alternative", "FILE", "another plan to compare with"),
        ("vary", "SETTINGS", "as demand_mean=x0.9,x1.1 or price:chair=70,80"),
    ):
        study.add_argument(f"--{name}", action="append", default=[], metavar=metavar, help=what)
    _add_options(forecast, ForecastOptions)
    _add_options(orders, OrdersOptions)
    _add_options(stock, StockOptions)
    backtest = command(_backtest)
    backtest.add_argument("file", metavar="REQUEST", help="a plan request, as JSON or a workbook")
    backtest.add_argument("history", metavar="HISTORY", help="its real demand, as a sales export")
    backtest.add_argument("--json", action="store_true", help="print the result as JSON")
    backtest.add_argument(
        "--periods", type=int, metavar="N", help="how many to replay; default: up to 12"
    )
    backtest.add_argument(
        "--safety-factors",
        type=float,
        nargs="+",
        metavar="STD",
        help="the safety stocks to compare with; default: 0.5 to 3 in steps of 0.5",
    )
    _add_options(backtest, ForecastOptions, _READING)
    for each in (solve, study, backtest):
        for name, what in _FORMS.items():
            each.add_argument(f"--{name}", type=Path, metavar="PATH", help=f"also write {what}")
    _add_sync_options(command(_sync))
    command(_openapi).add_argument("version", nargs="?", choices=("3.1", "3.0"), default="3.1")
    return parser


def _add_sync_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("erp", choices=("tryton", "odoo", "erpnext"))
    parser.add_argument("mapping", metavar="MAPPING.toml", type=Path, help="the mapping file")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="move the template and write the drafts")
    mode.add_argument("--propose", action="store_true", help="write a first mapping file, and stop")
    mode.add_argument(
        "--create",
        action="store_true",
        help="make a template of the ERP's own items, and its mapping file",
    )
    new = parser.add_argument_group("for --create")
    new.add_argument("--period-length", choices=("week", "month", "quarter"), help="default: month")
    new.add_argument(
        "--periods", type=int, metavar="N", help="default: 13 weeks, 12 months or 4 quarters"
    )
    settings = parser.add_argument_group("settings, for a new mapping or in place of the file's")
    for name, what in _CONNECTION.items():
        settings.add_argument(f"--{name}", help=what)
    parser.epilog = (
        "The ERP's password or key goes in HEDGEPLAN_ERP_SECRET, and Hedgeplan's API key, if it "
        "needs one, in HEDGEPLAN_SERVICE_KEY. With _FILE added, each names a file that holds it."
    )


def _add_options(
    parser: argparse.ArgumentParser, model: type[BaseModel], names: Iterable[str] = ()
) -> None:
    for name in names or model.model_fields:
        field = model.model_fields[name]
        choices = [
            word
            for each in (field.annotation, *get_args(field.annotation))
            if get_origin(each) is Literal
            for word in get_args(each)
        ]
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=int if field.annotation is int else str,
            action="append" if name in ("set_aside", "keep") else "store",
            choices=choices or None,
            default=field.default,
            required=field.is_required(),
            help=field.description,
        )


def _up_to(most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not (text.isdecimal() and int(text) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from 0 to {most}")
        return int(text)

    return number


def _outputs(arguments: argparse.Namespace) -> dict[Literal["report", "xlsx", "csv"], Path]:
    return {form: path for form in _FORMS if (path := getattr(arguments, form))}


def _serve(arguments: argparse.Namespace) -> None:
    """Run the API, workers and an embedded store on this machine."""
    from hedgeplan.cli.serve import serve

    serve(
        load_settings(Settings),
        arguments.host,
        arguments.port,
        arguments.data_dir,
        arguments.workers,
    )


def _api(arguments: argparse.Namespace) -> None:
    """Run the API alone, against HEDGEPLAN_REDIS_URL."""
    from hedgeplan.cli.listener import address_of, listen, run_api

    settings = load_settings(Settings)
    settings.store_url  # noqa: B018 - fails early if it is not set
    with listen(arguments.host, arguments.port, settings) as listener:
        print(f"The Hedgeplan API is at {address_of(listener)}", flush=True)
        run_api(settings, listener)


def _worker(arguments: argparse.Namespace) -> None:
    """Run one worker, against HEDGEPLAN_REDIS_URL."""
    from hedgeplan.worker.main import run_worker

    run_worker(load_settings(Settings))


def _workbook(arguments: argparse.Namespace) -> None:
    """Write a planning workbook: a starter, a request, or demand forecast from a sales history."""
    from hedgeplan.cli.workbook import workbook

    options = {name: getattr(arguments, name) for name in ForecastOptions.model_fields}
    options = {name: value for name, value in options.items() if value is not None}
    lists = {
        name: (getattr(arguments, name), getattr(arguments, f"{name}_option"))
        for name in ("orders", "stock")
    }
    workbook(arguments.out, arguments.request, arguments.history, options, lists)


def _solve(arguments: argparse.Namespace) -> int:
    """Solve a plan from a workbook or a JSON file, with no server."""
    from hedgeplan.cli.solve import solve

    return solve(arguments.file, arguments.json, _outputs(arguments))


def _study(arguments: argparse.Namespace) -> None:
    """Solve a study, from JSON or from workbooks, with no server."""
    from hedgeplan.cli.study import study

    more = arguments.plan, arguments.alternative, arguments.vary
    study(arguments.file, arguments.json, _outputs(arguments), *more)


def _forecast(arguments: argparse.Namespace) -> None:
    """Turn a sales export (CSV, XLSX, XLS or ODS) into distributions, with no server."""
    from hedgeplan.cli.forecast import forecast

    options = {name: getattr(arguments, name) for name in ForecastOptions.model_fields}
    forecast(arguments.file, options, arguments.json)


def _orders(arguments: argparse.Namespace) -> None:
    """Sum an export of open orders by product and due period, with no server."""
    from hedgeplan.cli.lists import show

    options = {name: getattr(arguments, name) for name in OrdersOptions.model_fields}
    show("orders", arguments.file, options, arguments.json)


def _stock(arguments: argparse.Namespace) -> None:
    """Sum a stock list by product, with no server."""
    from hedgeplan.cli.lists import show

    options = {name: getattr(arguments, name) for name in StockOptions.model_fields}
    show("stock", arguments.file, options, arguments.json)


def _backtest(arguments: argparse.Namespace) -> None:
    """Replay the last periods of real history, and compare Hedgeplan with simpler methods."""
    from hedgeplan.cli.backtest import backtest

    given = {name: getattr(arguments, name) for name in ("periods", "safety_factors")}
    given = {name: value for name, value in given.items() if value is not None}
    given["reading"] = {name: getattr(arguments, name) for name in _READING}
    backtest(arguments.file, arguments.history, given, arguments.json, _outputs(arguments))


def _sync(arguments: argparse.Namespace) -> int:
    """Plan an ERP's items or families, and report or write drafts of production and purchases."""
    from hedgeplan.cli.sync import run

    given = {
        name: value
        for name in (*_CONNECTION, "period_length", "periods")
        if (value := getattr(arguments, name)) not in (None, "")
    }
    return run(
        arguments.erp,
        arguments.mapping,
        given,
        arguments.write,
        arguments.propose,
        arguments.create,
    )


def _openapi(arguments: argparse.Namespace) -> None:
    """Print the OpenAPI document."""
    from hedgeplan.service.app import described_app
    from hedgeplan.service.openapi import as_version_3_0

    document = described_app().openapi()
    print(
        json.dumps(as_version_3_0(document) if arguments.version == "3.0" else document, indent=1)
    )
