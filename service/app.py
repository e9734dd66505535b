"""The FastAPI app."""

import asyncio
import importlib
import pkgutil
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry
from starlette.middleware.cors import CORSMiddleware

import wearout
from service import routes
from service.access import Access
from service.adoption import Adoption
from service.callbacks import send_callbacks
from service.endings import Endings
from service.metrics import RequestTimer, StoreCollector
from service.offload import Offloader
from service.openapi import DESCRIPTION, describe
from service.prefix import PathPrefix
from service.problems import handle_problems
from wearout.jobs.settings import Settings

# They wait on Redis rather than compute, so there are many more than cores.
_STORE_THREADS = 64
# Routes are tried in order, and shown in the docs in that order.
_BUSIEST_ROUTES = ("submissions", "jobs", "items")


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="Wearout",
        version=wearout.__version__,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.settings = settings
    app.state.endings = Endings()
    app.state.adoption = Adoption(settings)
    app.state.offloader = Offloader(settings, preload=[f"{routes.__name__}.planning"])
    app.state.metrics = CollectorRegistry()
    app.state.metrics.register(StoreCollector(settings))

    found = (module.name for module in pkgutil.iter_modules(routes.__path__))
    for name in dict.fromkeys([*_BUSIEST_ROUTES, *found]):
        app.include_router(importlib.import_module(f"{routes.__name__}.{name}").router)
    handle_problems(app)
    app.add_middleware(Access, settings=settings)
    if settings.cors_origins:
        # Outside `Access`: a browser sends its preflight without the key.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "HEAD", "POST", "DELETE"),
            allow_headers=("Authorization", "Prefer", "Idempotency-Key", "Callback-Url"),
            expose_headers=("Location", "Retry-After", "Content-Disposition"),
        )
    app.add_middleware(RequestTimer, registry=app.state.metrics)
    app.add_middleware(PathPrefix, prefix=settings.root_path)
    describe(app)
    return app


class _Threads(ThreadPoolExecutor):
    """Before Python 3.12, whoever awaits a thread that raises StopIteration waits for ever."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        def call() -> Any:
            try:
                return function(*arguments, **named)
            except StopIteration as error:
                raise RuntimeError("An iterator ended too soon.") from error

        return super().submit(call)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    asyncio.get_running_loop().set_default_executor(_Threads(_STORE_THREADS))
    app.state.endings.start_listening(app.state.settings)
    chores = [asyncio.create_task(app.state.adoption.run())]
    if app.state.settings.callback_urls:
        chores.append(asyncio.create_task(send_callbacks(app.state.settings)))
    try:
        yield
    finally:
        for chore in chores:
            chore.cancel()
        await asyncio.wait(chores, timeout=1)
        app.state.offloader.close()
