"""One part of a fleet, fitted in this process. A part that fails never costs the others."""

from typing import Any

import wearout
from wearout.data.files import FileError, Group
from wearout.errors import WearoutError
from wearout.running import Runner
from wearout.schemas.batch import BatchItem


def fit_group(
    defaults: dict[str, Any], numbered: tuple[int, Group], runner: Runner | None = None
) -> BatchItem:
    index, (name, data) = numbered
    try:
        if isinstance(data, FileError):
            raise data
        request = {**defaults, "reference": name, "data": data}
        result = wearout.fit(request, runner and runner.nested())
    except WearoutError as error:
        problem = error.problem()
    except Exception as error:
        problem = WearoutError(
            f"The fit failed unexpectedly ({error!r}). This is a fault in Wearout: report it with "
            "this part's rows."
        ).problem()
    else:
        return BatchItem(index=index, reference=name, status="succeeded", result=result)
    return BatchItem(index=index, reference=name, status="failed", error=problem)
