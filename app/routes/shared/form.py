"""Finds the file in a request: the whole body, or the field `file` of a multipart form."""

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.body import WINDOW, Body, windows
from app.files.notation.text import quoted
from app.files.rows.sheet import FIELD
from app.memory import charge
from app.problems import Fault, ProblemError, refusal
from app.schemas.constraints import echo


def file_in(body: Body, content_type: str) -> Body:
    kind, options = parse_options_header(content_type[:1000])
    boundary = options.get(b"boundary")
    if kind.lower() != b"multipart/form-data" or not boundary or boundary not in body[:WINDOW]:
        return body
    try:
        return _MultipartForm(boundary).read(body)
    except FormParserError as error:
        raise refusal(400, f"The multipart form can't be read: {error}.") from None


class _MultipartForm:
    """Collects the one part that a form may have."""

    def __init__(self, boundary: bytes) -> None:
        self.file, self.header = bytearray(), bytearray()
        self.name, self.parts, self.ended = "", 0, False
        self.parser = MultipartParser(
            boundary,
            {
                "on_header_value": lambda data, start, end: self.header.extend(data[start:end]),
                "on_header_end": self._note_name,
                "on_headers_finished": self._check_name,
                "on_part_data": lambda data, start, end: self.file.extend(data[start:end]),
                "on_end": lambda: setattr(self, "ended", True),
            },
        )

    def read(self, body: Body) -> Body:
        for window in windows(body):
            self.parser.write(window)
        if not self.ended:
            raise refusal(400, "The multipart form stops before its closing boundary.")
        charge(len(self.file))
        return self.file

    def _note_name(self) -> None:
        _, options = parse_options_header(bytes(self.header))
        self.name = options.get(b"name", b"").decode(errors="replace") or self.name
        self.header.clear()

    def _check_name(self) -> None:
        self.parts += 1
        if self.name != FIELD or self.parts > 1:
            message = (
                f"The form takes one field, {FIELD}, but has {quoted(self.name)} as well or "
                "instead. Parameters belong in the query."
            )
            raise ProblemError(Fault("unknown_name", FIELD, message, value=echo(self.name)[0]))
