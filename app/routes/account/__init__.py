"""POST /account: a broker's positions. `app.accounts` reads the file, by the query it defines."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.types import Scope

from app.accounts.query import AccountQuery
from app.accounts.reader import read_account
from app.body import Body
from app.cancellation import AbandonedError, OutOfTimeError
from app.problems import ProblemError
from app.routes.account.answer import answer
from app.routes.account.cost import cost, least_memory
from app.routes.account.reply import AccountReply
from app.routes.shared.uploads import file_content, query_parameters, read_upload
from app.serving.jobs import Job, Plan
from app.serving.openapi import pricing_operation
from app.settings import Settings

_EXAMPLE = (files("app.accounts") / "example.csv").read_text(encoding="utf-8")
_FILE = "The positions as delimited text, a workbook, or JSON with a list of records."
_CONTENT = file_content(_FILE, _EXAMPLE)

router = APIRouter()


@router.post(
    "/account",
    operation_id="value_account",
    summary="The risk of a broker's list of positions, by underlying and in all",
    response_model=AccountReply,
    openapi_extra=pricing_operation(_CONTENT, parameters=query_parameters(AccountQuery)),
)
async def value_account(request: Request) -> Response:
    """Send a broker's export, or records with a `symbol`, a `quantity` and a `price`, as the
    body or as the form field `file`. A 422 names whatever is still needed. The reply has each
    position's Greeks, their sums by underlying and in all, and the profit or loss when every
    spot moves. That is a stress test, and no margin figure. If `complete` is false, a warning
    names the lines that the sums lack. CSV and Arrow hold the table of positions.
    """
    job = Job(request)
    return await job.respond(await read_upload(job, _plan))


def may_name_an_account(scope: Scope) -> bool:
    """An OpenTelemetry span would hold the query, and with it the likes of where=Account:Z123."""
    if not scope["path"].rstrip("/").endswith("/account"):
        return False
    return any(
        name in ("where", "sheet") for name, _ in parse_qsl(scope["query_string"].decode("latin-1"))
    )


@contextmanager
def _discreetly() -> Iterator[None]:
    """A failure's message is logged, and may quote a cell. Keep only its kind and its place."""
    try:
        yield
    except (ProblemError, AbandonedError, OutOfTimeError, MemoryError):
        raise
    except Exception as error:
        withheld = RuntimeError(f"{type(error).__name__}, whose message is withheld")
        raise withheld.with_traceback(error.__traceback__) from None


@_discreetly()
def _plan(file: Body, query: Mapping[str, str], settings: Settings) -> Plan:
    account = read_account(file, query, settings, least_memory)
    return Plan(cost(account, settings), partial(_discreetly()(answer), account))
