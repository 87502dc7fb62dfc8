"""Small invented exports."""

import json
from pathlib import Path

from hedgeplan.schemas.calendar import add_periods

GARDEN = json.loads((Path(__file__).parents[2] / "examples/garden-tools.json").read_text())
TOOLS = {"wheelbarrow": 900, "spade": 1800, "hose cart": 400}


def sales(levels, last, months=30, odd=None):
    """`levels` are by name, or by item number and name. `odd` has single figures."""
    coded = isinstance(next(iter(levels)), tuple)
    lines = ["Month,Item number,Item name,Family,Quantity" if coded else "Month,Product,Quantity"]
    for t in range(1 - months, 1):
        month = add_periods(last, t)
        for index, (name, level) in enumerate(levels.items()):
            wobble = 1 + ((int(month[:4]) * 5 + int(month[5:]) * 7 + index * 3) % 11 - 5) / 100
            units = (odd or {}).get((month, name), round(level * wobble))
            cells = [*name, ("Seats", "Tables")[index // 2 % 2]] if coded else [name]
            lines.append(",".join([month, *cells, str(units)]))
    return "\n".join(lines).encode()
