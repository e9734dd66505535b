"""Request bodies: on disk when large, and parsed in bounded memory."""

import codecs
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from service.json_scan import require_bounded
from wearout.jobs.errors import UnavailableError
from wearout.limits import Limits
from wearout.schemas.validation import Schema, parse

# Parsing this much holds the GIL for a few milliseconds. More goes to another process.
LARGE_BYTES = 2**17


@dataclass(frozen=True)
class Body:
    """Cheap to send to another process."""

    size: int
    content: bytes | Path

    @property
    def is_large(self) -> bool:
        return self.size > LARGE_BYTES

    def read(self) -> bytes:
        return self.content.read_bytes() if isinstance(self.content, Path) else self.content

    def json_text(self) -> bytes:
        # Windows tools put a byte order mark first.
        return self.read().removeprefix(codecs.BOM_UTF8)


@asynccontextmanager
async def spooled(chunks: AsyncIterator[bytes]) -> AsyncIterator[Body]:
    size, pending, file = 0, [], None
    with ExitStack() as cleanup:
        try:
            async for chunk in chunks:
                size += len(chunk)
                pending.append(chunk)
                if size > LARGE_BYTES:
                    file = file or cleanup.enter_context(
                        tempfile.NamedTemporaryFile(prefix="wearout-body-")
                    )
                    file.writelines(pending)
                    file.flush()
                    pending.clear()
        except OSError as error:
            raise UnavailableError(
                f"The server cannot hold the request on disk ({error.strerror}). Free space in "
                "its temporary folder, and send the request again."
            ) from error
        yield Body(size, Path(file.name) if file else b"".join(pending))


def parse_text(schema: type[Schema], text: bytes, limits: Limits) -> Schema:
    if len(text) > LARGE_BYTES:
        require_bounded(text, limits)
    return parse(schema, text)


def parse_body(schema: type[Schema], body: Body, limits: Limits) -> Schema:
    return parse_text(schema, body.json_text(), limits)
