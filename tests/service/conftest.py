from tests.support.stores import redis_server, store  # noqa: F401
