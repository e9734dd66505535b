"""The listening socket."""

import errno
import ipaddress
import socket

from service.processes import StartError
from wearout.jobs.settings import Settings

_BACKLOG = 2048


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (
            settings.keys
            or settings.allow_unauthenticated
            or ipaddress.ip_address(address[0]).is_loopback
        ):
            raise StartError(
                f"On {host}, anyone who can reach this machine could read and delete every job. "
                "Set WEAROUT_API_KEYS, keep to a loopback address, or, behind other protection, "
                "set WEAROUT_ALLOW_UNAUTHENTICATED=true."
            )
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartError(
                f"Port {port} on {host} is already in use. Stop the program that has it, or "
                "choose another with WEAROUT_PORT."
            ) from None
        raise StartError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check WEAROUT_HOST and "
            "WEAROUT_PORT."
        ) from None


def url_of(listener: socket.socket) -> str:
    """An address that works from this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
