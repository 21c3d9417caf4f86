"""Says why no option of a chain could be priced, and which input is at fault."""

from collections import Counter
from typing import Any

from numpy.typing import NDArray

from app.chains.chain import Chain
from app.files.suggestions import Advice, advising
from app.problems import Notice

# By the commonest status: the field, and what to say if the lines have no message of their own.
_CAUSES = {
    "no_quote": ("vol_from", "Check where the volatilities come from."),
    "invalid": ("file", "Check the file."),
}


def nothing_priced(chain: Chain, statuses: NDArray[Any]) -> list[Notice]:
    if (statuses == "ok").any():
        return []
    status, count = Counter(statuses).most_common(1)[0]
    otherwise = why_expired(chain) if status == "expired" else ("s", "Check the spot.")
    field, why = _CAUSES.get(status, otherwise)
    if reasons := Counter(filter(None, chain.messages[statuses == status])):
        why = reasons.most_common(1)[0][0]
    message = f"No option was priced: {count:,} of {statuses.size:,} are {status}. {why}"
    others = [each for each in chain.vol_sources if each != chain.vol_from and field == "vol_from"]
    warning = Notice("nothing_priced", field, message, value=status)
    return [advising(warning, *(Advice({"vol_from": each}) for each in others))]


def why_expired(chain: Chain) -> tuple[str, str]:
    """Return a field and a sentence. A file's own expiries are surer than any time of quoting."""
    as_of, query = chain.read["as_of"], chain.query
    if not as_of:
        return "t", "Check the times to expiry."
    if query.t:
        return "t", f"Check the expiry, which is not after the valuation date, {as_of}."
    if query.as_of:
        return "as_of", f"Check the valuation date, {as_of}, which is not before their expiries."
    return "as_of", (
        f"The file's time, {as_of}, is not before their expiries, and may be when it was saved. "
        "Give the time of the quotes as the valuation date."
    )
