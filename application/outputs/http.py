"""Messages as HTTP requests."""

import json
from contextlib import closing
from typing import Literal
from urllib.parse import urlencode, urlsplit

from bciloop.application.outputs.addressing import check_url, filled_url, secret
from bciloop.modules import Output, Parameter

_TIMEOUT_SECONDS = 10
_PASSING = (408, 429)  # refusals that may end by themselves, like all from 500 on


class Http(Output):
    """One request for each message. It follows no redirection."""

    url: str = Parameter("", help="{text} in its query is the message; nothing is sent without it")
    body: Literal["json", "form", "text", "none"] = Parameter(
        "json", help="How the message is posted; none makes a GET request"
    )
    field: str = Parameter("text", help="The message's name in a JSON or form body")
    token_variable: str = Parameter("", help="The environment variable with a bearer token")

    @property
    def addressed(self) -> bool:
        if self.url:
            check_url(self.url)
            secret(self.token_variable, "token_variable")
        return bool(self.url)

    def send(self, text: str) -> None:
        status = self._request(text)
        if status >= 500 or status in _PASSING:
            raise OSError(f"the server answered {status}")
        if status >= 300:
            self.warn(f"the server refused a message with {status}. The run file has the text.")

    def _request(self, text: str) -> int:
        from http.client import HTTPConnection, HTTPException, HTTPSConnection

        parts = urlsplit(filled_url(self.url, text))
        content_type, body = self._encoded(text)
        headers = {"Content-Type": content_type} if content_type else {}
        if token := secret(self.token_variable, "token_variable"):
            headers["Authorization"] = f"Bearer {token.strip()}"
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        try:
            with closing(kind(parts.netloc, timeout=_TIMEOUT_SECONDS)) as connection:
                connection.request("GET" if body is None else "POST", target, body, headers)
                with connection.getresponse() as response:
                    return response.status
        except HTTPException as error:
            raise OSError(f"the answer is not HTTP: {type(error).__name__}") from None

    def _encoded(self, text: str) -> tuple[str, bytes | None]:
        if self.body == "json":
            return "application/json", json.dumps({self.field: text}).encode()
        if self.body == "form":
            return "application/x-www-form-urlencoded", urlencode({self.field: text}).encode()
        if self.body == "text":
            return "text/plain; charset=utf-8", text.encode()
        return "", None
