"""One spelling for each web address."""

import ipaddress
import re
from functools import lru_cache
from urllib.parse import urljoin, urlsplit

from requests.utils import requote_uri
from urllib3.util import parse_url

MAX_LENGTH = 4000  # a Devanagari letter takes nine characters once quoted
_DEFAULT_PORTS = {"http": 80, "https": 443}
_TRACKING = re.compile(
    r"(utm_\w+|at_\w+|mc_[ce]id|pk_\w+|mtm_\w+|_ga|_gl|\w{1,4}clid|[gw]braid|igshid|mibextid|ocid|xtor"
    r"|click_from|ref|ref_src|referrer|share|replytocom|phpsessid|jsessionid)(=|$)",
    re.IGNORECASE,
)
_MEDIA = re.compile(
    r"\.(jpe?g|png|gif|webp|avif|svg|ico|bmp|mp[34]|m4a|ogg|wav|webm|avi|mov|pdf|docx?|xlsx?|pptx?"
    r"|zip|rar|apk|exe|css|js|json|woff2?|ttf)$",
    re.IGNORECASE,
)


def resolve(link: str, base: str = "") -> str | None:
    """Resolve `link` to the URL that will go over the wire; None unless it is plain http(s).

    Host and robots.txt are checked on this form, so that no spelling gets round them.
    """
    try:
        parts = parse_url(requote_uri(urljoin(base, link.strip()).replace("\\", "/")))
    except ValueError:
        return None
    if parts.scheme not in _DEFAULT_PORTS or not parts.host or parts.auth is not None:
        return None
    port = None if parts.port == _DEFAULT_PORTS[parts.scheme] else parts.port
    url = parts._replace(port=port, path=parts.path or "/", query=parts.query or None, fragment=None).url
    return url if len(url) <= MAX_LENGTH and _splits(url) else None


def _splits(url: str) -> bool:
    try:
        return bool(urlsplit(url).hostname)
    except ValueError:
        return False


def canonical(link: str, base: str = "") -> str | None:
    """Resolve a link, and drop its tracking parameters."""
    link = link.strip()
    if base and link.startswith(("/", "http://", "https://")):
        base = origin_of(base)  # a site's menus then come from the cache
    return _canonical(link, base)


@lru_cache(maxsize=2048)
def _canonical(link: str, base: str) -> str | None:
    url = resolve(link, base)
    if url is None:
        return None
    address, _, query = url.partition("?")
    kept = [pair for pair in query.split("&") if pair and not _TRACKING.match(pair)]
    return f"{address}?{'&'.join(kept)}" if kept else address


def origin_of(url: str) -> str:
    """Return the scheme, host and port of a resolved address."""
    return "/".join(url.split("/", 3)[:3])


def host_of(url: str) -> str:
    """Return the host and port of a resolved address. A leading `www.` makes no other host."""
    return url.split("/", 3)[2].removeprefix("www.")


def path_of(url: str) -> str:
    """Return the path and query of a resolved address."""
    return url[len(origin_of(url)) :]


def is_media(url: str) -> bool:
    return bool(_MEDIA.search(path_of(url).partition("?")[0]))


def ip_of(url: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return the IP address that a resolved address names outright, with no name to look up."""
    name = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address("127.0.0.1" if name == "localhost" else name)
    except ValueError:
        return None


def leads_inward(source: str, target: str) -> bool:
    """Tell whether a public site points at this machine or at a private network."""
    source_is_private, target_is_private = (
        bool(ip and not ip.is_global) for ip in map(ip_of, (source, target))
    )
    return target_is_private and not source_is_private
