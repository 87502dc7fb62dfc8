"""The parts of a multipart/form-data body."""

from email.message import Message
from email.parser import BytesHeaderParser

from hedgeplan.schemas.problems import UnreadableInput

_MOST_PARTS = 50
_HEADER_BYTES = 8_000


def form_parts(content_type: str, body: bytes) -> dict[str, bytes] | None:
    """By name. None if the body does not claim to be a form."""
    header = Message()
    header["content-type"] = content_type
    if header.get_content_type() != "multipart/form-data":
        return None
    boundary = (header.get_boundary() or "").encode(errors="replace")
    _, *pieces = (b"\r\n" + body).split(b"\r\n--" + boundary, _MOST_PARTS + 1)
    if not (boundary and pieces and pieces.pop().startswith(b"--")):
        raise _unreadable(f"It is cut short, lacks its boundary, or has over {_MOST_PARTS} parts.")
    parts: dict[str, bytes] = {}
    for piece in pieces:
        head, found, content = piece.partition(b"\r\n\r\n")
        headers = BytesHeaderParser().parsebytes(head.lstrip()[:_HEADER_BYTES])
        name = headers.get_param("name", header="content-disposition")
        if not (found and isinstance(name, str)):
            raise _unreadable("One of its parts has no name.")
        if name in parts:
            raise _unreadable(f"The part {name[:80]!r} is given twice.")
        parts[name] = content
    return parts


def _unreadable(why: str) -> UnreadableInput:
    return UnreadableInput([((), f"The form cannot be read. {why} Send it as curl -F does.")])
