"""Fetching files from one server, with patience for an outage and none for a server that was never there."""

import os
import shutil
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import cached_property
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

from hecm_neuro._errors import InputError
from hecm_neuro._files import replacing

_PAUSES = (0.3, 1, 2, 4, 8, 15, 30)  # Seconds before each retry, which make about a minute.
_RETRIES_WHEN_OFFLINE = 3  # Where the server has never answered, the cause is seldom an outage.
_LONGEST_PAUSE = 120  # A server that asks for a longer wait is taken to be down.
_TIMEOUT = 30  # Seconds of silence.
_ABSENT = (404, 410)
_REFUSED = (401, 403)  # No retry changes these, but they do not say that the file is absent.
_CERTIFICATE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # OpenSSL itself reads SSL_CERT_FILE.


@dataclass(frozen=True)
class Unavailable:
    """Why a file could not be had. It stands in the place of that file's path."""

    reason: str
    is_absent: bool = False  # It does not exist. Any other failure may pass.
    is_lasting: bool = False
    retry_after: float = 0


def _seconds_asked_for(retry_after: str) -> float:
    """The header has a number of seconds, or a date."""
    with suppress(ValueError):
        return (
            int(retry_after)
            if retry_after.isdecimal()
            else parsedate_to_datetime(retry_after).timestamp() - time.time()
        )
    return 0


class Server:
    """Its methods may be called on several threads."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._has_answered = False
        self._n_fetched = 0
        self._outage: Unavailable | None = None  # Once set, the other files are not each tried for a minute.

    @cached_property
    def _certificates(self) -> ssl.SSLContext:
        import certifi

        context = ssl.create_default_context()
        bundle = next(filter(None, map(os.environ.get, _CERTIFICATE_VARIABLES)), certifi.where())
        try:
            context.load_verify_locations(**{"capath" if Path(bundle).is_dir() else "cafile": bundle})
        except OSError as error:
            raise InputError(f"{bundle} holds no certificates that can be read. Correct REQUESTS_CA_BUNDLE.") from error
        return context

    def fetch(self, name: str, target: Path, check: Callable[[Path], None]) -> Path | Unavailable:
        """Download to `target`, which appears only once `check` has raised no `InputError`."""
        if self._outage:
            return self._outage
        n_fetched_before = self._n_fetched
        for n_retries, pause in enumerate((*_PAUSES, None)):
            outcome = self._attempt(name, target, check)
            if isinstance(outcome, Path) or outcome.is_absent:
                return outcome
            is_offline = n_retries >= _RETRIES_WHEN_OFFLINE and not self._has_answered
            if pause is None or is_offline or outcome.is_lasting or outcome.retry_after > _LONGEST_PAUSE:
                break
            time.sleep(max(pause, outcome.retry_after))
        if isinstance(outcome, Unavailable) and self._n_fetched == n_fetched_before and n_retries:
            self._outage = outcome
        return outcome

    def _attempt(self, name: str, target: Path, check: Callable[[Path], None]) -> Path | Unavailable:
        context = self._certificates if self._url.lower().startswith("https") else None
        try:
            with (
                urlopen(f"{self._url}/{name}", timeout=_TIMEOUT, context=context) as response,
                replacing(target) as draft,
            ):
                self._has_answered = True
                with draft.open("wb") as file:
                    shutil.copyfileobj(response, file)
                if getattr(response, "length", 0):  # What the server promised, and did not send.
                    raise HTTPException
                check(draft)
        except HTTPError as error:
            self._has_answered = True
            wait = _seconds_asked_for(error.headers.get("Retry-After", ""))
            return Unavailable(f"the server answers {error.code}", error.code in _ABSENT, error.code in _REFUSED, wait)
        except URLError as error:
            if isinstance(error.reason, ssl.SSLCertVerificationError):
                remedy = "set REQUESTS_CA_BUNDLE to a file that has its issuer"
                return Unavailable(f"the server's certificate is not trusted; {remedy}", is_lasting=True)
            if str(error.reason).startswith(("550", "ftp error: 550")):  # FTP's code for a file that is absent.
                return Unavailable("the server answers 550", is_absent=True)
            is_silent = isinstance(error.reason, TimeoutError) and not self._has_answered
            return Unavailable("the server cannot be reached", is_lasting=is_silent)
        except (HTTPException, ConnectionError, TimeoutError, ssl.SSLError):
            return Unavailable("the connection drops")
        except InputError:
            return Unavailable("the server sends an empty, truncated or wrong file")
        self._n_fetched += 1
        return target
