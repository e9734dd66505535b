"""Which URLs a callback may go to: only those under a prefix that the operator lists."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

import httpx

LONGEST_URL = 2000
# Once decoded, servers differ on whether these leave a folder.
_AMBIGUOUS_PATH = re.compile(r"/\.\.(?:[/;]|$)|[\\%\x00-\x1f]")


def parse_callback_url(text: str) -> httpx.URL:
    """By the parser that sends it, so that what is checked is where it goes."""
    if len(text) > LONGEST_URL or not re.fullmatch(r"[!-\[\]-~]+", text):
        raise ValueError(f"a URL has up to {LONGEST_URL} ASCII characters, and no space or \\")
    try:
        url = httpx.URL(text)
        whole = url.scheme in ("http", "https") and url.host
    except (httpx.InvalidURL, UnicodeError):
        whole = False
    if not whole:
        raise ValueError("a URL starts with http:// or https:// and a host")
    if url.userinfo or url.fragment or _AMBIGUOUS_PATH.search(unquote(_path(url))):
        raise ValueError("a URL has no user name, no fragment, and no encoded .. or % in its path")
    return url


def allowed_url(text: str, prefixes: Iterable[str]) -> httpx.URL:
    """Raises `ValueError`. A prefix matches the whole host and port, and whole parts of a path."""
    url = parse_callback_url(text)
    for prefix in map(parse_callback_url, prefixes):
        same_server = (url.scheme, url.host, url.port) == (prefix.scheme, prefix.host, prefix.port)
        if same_server and f"{_path(url)}/".startswith(_path(prefix).rstrip("/") + "/"):
            return url
    raise ValueError("the server's WEAROUT_CALLBACK_URLS lists no prefix of this URL")


def _path(url: httpx.URL) -> str:
    return url.raw_path.decode().partition("?")[0]
