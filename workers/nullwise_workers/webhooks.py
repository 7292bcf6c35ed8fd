"""Signed callbacks, after the Standard Webhooks specification, to hosts that the operator lists."""

import logging
import random
import re
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import httpx
from standardwebhooks import Webhook

from nullwise.errors import InvalidInput
from nullwise.release import RELEASE
from nullwise_workers.settings import JobSettings

if TYPE_CHECKING:
    from nullwise_workers.store.outbox import Message, Outbox

RETRY_SECONDS = (1, 5, 30, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400)
ANSWER_SECONDS = 15
SENDING_SECONDS = 60
"""After this long, a message whose sender has not reported is sent again."""

# No user name, backslash, space or control character, on which URL parsers disagree about the host.
_PLAIN_URL = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9._-]+|\[[0-9a-f:.]+\])(:(?P<port>[0-9]{1,5}))?([/?][!-\[\]-~]*)?",
    re.ASCII | re.IGNORECASE,
)
_LONGEST_URL = 2000

log = logging.getLogger(__name__)


def check_callback_url(url: str, settings: JobSettings) -> None:
    """Refuse a URL that would not be called. It looks nothing up and connects nowhere."""
    match = _PLAIN_URL.fullmatch(url) if len(url) <= _LONGEST_URL else None
    if not settings.webhook_hosts:
        detail = "This service sends no webhooks: its operator has listed no hosts (NULLWISE_WEBHOOK_HOSTS)."
    elif match is None or not 0 < int(match["port"] or 1) < 65_536:
        detail = (
            f"callback_url must be an http or https URL of at most {_LONGEST_URL} ASCII characters, "
            "with no user name or space."
        )
    else:
        host = match["host"].lower()
        port = int(match["port"] or (443 if match["scheme"].lower() == "https" else 80))
        if {host, f"{host}:{port}"} & set(settings.webhook_hosts):
            return
        detail = f"The host {host}:{port} is not among those listed for webhooks (NULLWISE_WEBHOOK_HOSTS)."
    raise InvalidInput.at("/callback_url", "callback-refused", detail)


class Courier:
    """Delivers at least once. Every attempt carries the same `webhook-id`."""

    def __init__(self, outbox: "Outbox", settings: JobSettings) -> None:
        assert settings.webhook_secret is not None
        self._outbox = outbox
        self._settings = settings
        self._signer = Webhook(settings.webhook_secret.get_secret_value())
        self._tls = httpx.create_ssl_context()

    def deliver_next(self) -> bool:
        """False when no message is due."""
        message = self._outbox.take(SENDING_SECONDS)
        if message is None:
            return False
        failure, final = self._send(message)
        about = {"job_id": message.job_id, "attempt": message.attempts, "cause": failure}
        if failure is None:
            log.info("webhook delivered", extra=about)
            self._outbox.remove(message)
        elif final or message.attempts > len(RETRY_SECONDS):
            log.error("webhook given up", extra=about)
            self._outbox.remove(message)
        else:
            log.warning("webhook will be retried", extra=about)
            self._outbox.postpone(message, RETRY_SECONDS[message.attempts - 1] * random.uniform(1, 1.2))
        return True

    def _send(self, message: "Message") -> tuple[str | None, bool]:
        """Why it failed, if it did, and whether trying again is pointless."""
        try:
            check_callback_url(message.url, self._settings)
        except InvalidInput:
            return "its host is no longer listed", True
        now = datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "user-agent": f"Nullwise/{RELEASE}",
            "webhook-id": message.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message.id, now, message.body),
        }
        try:
            # Streamed, so that the answer's body is never read. No proxy or .netrc is consulted.
            with (
                httpx.Client(timeout=ANSWER_SECONDS, trust_env=False, verify=self._tls) as client,
                client.stream(
                    "POST", message.url, content=message.body, headers=headers, follow_redirects=False
                ) as answer,
            ):
                failure = None if answer.is_success else f"status {answer.status_code}"
                return failure, answer.status_code == httpx.codes.GONE
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return type(error).__name__, False
