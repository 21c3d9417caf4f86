"""POST /chain: a saved option chain. `app.chains` reads the file, by the query that it defines."""

from collections.abc import Mapping
from functools import partial

from fastapi import APIRouter, Request, Response

from app.body import Body
from app.chains.query import ChainQuery
from app.chains.reader import read_chain
from app.routes.chain.answer import answer
from app.routes.chain.cost import cost, least_memory
from app.routes.chain.reply import ChainReply
from app.routes.shared.uploads import file_content, query_parameters, read_upload
from app.serving.jobs import Job, Plan
from app.serving.openapi import pricing_operation
from app.settings import Settings

_CONTENT = file_content(
    "The chain as delimited text, a workbook, or JSON with a list of records.",
    "type,strike,years,iv,spot,rate,yield\nP,60,0.7,0.3,55,0.1,0\n",
)

router = APIRouter()


@router.post(
    "/chain",
    operation_id="price_chain",
    summary="Volatilities and Greeks for a saved option chain",
    response_model=ChainReply,
    openapi_extra=pricing_operation(_CONTENT, parameters=query_parameters(ChainQuery)),
)
async def price_chain(request: Request) -> Response:
    """Send a CSV, JSON, xlsx, xls or ods file as the body, or as the form field `file`. The
    query supplies what the file lacks and overrides what it has; a 422 names whatever is still
    needed. Every option gets a row and a `status`, `read` reports how the file was understood,
    and `warnings` says where the file is at odds with the results.
    """
    job = Job(request)
    return await job.respond(await read_upload(job, _plan))


def _plan(file: Body, query: Mapping[str, str], settings: Settings) -> Plan:
    chain = read_chain(file, query, settings, least_memory)
    return Plan(cost(chain), partial(answer, chain))
