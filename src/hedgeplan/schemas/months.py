"""Arithmetic on months written as YYYY-MM."""


def month_number(month: str) -> int:
    year, within = month.split("-")
    return int(year) * 12 + int(within) - 1


def month_name(number: int) -> str:
    return f"{number // 12:04d}-{number % 12 + 1:02d}"


def add_months(month: str, count: int) -> str:
    return month_name(month_number(month) + count)
