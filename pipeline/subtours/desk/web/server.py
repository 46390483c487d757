"""Serves the desk on this machine's loopback address."""

import mimetypes
import secrets
import socket
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.applications import Starlette

from subtours.config.load import FORMAT_VERSION, require_flags, require_no_folder, require_version
from subtours.desk.desk import Desk
from subtours.desk.web.api import api_routes
from subtours.desk.web.guard import Guard
from subtours.desk.web.pages import page_routes
from subtours.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_FINISH = 5


class DeskServer(uvicorn.Server):
    """It listens from the start, so `address` works as soon as anybody can know it."""

    def __init__(self, config: Path, port: int = 0, date: str | None = None) -> None:
        _require_config(config)
        self.desk = Desk(config, date)
        require_version(self.desk.file().tables.get("version", 1), FORMAT_VERSION, str(config))
        require_flags(date=date)
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            raise InputError(
                f"--port {port}: {error.strerror.partition(' (')[0] if error.strerror else error}. "
                "Name another, or leave it out to take any free one."
            ) from None
        host = f"{_LOOPBACK}:{self._socket.getsockname()[1]}".removesuffix(":80")
        key = secrets.token_hex(16)
        self.address = f"http://{host}/{key}/"
        # Windows may have another type on record, and browsers then refuse the scripts.
        mimetypes.add_type("text/javascript", ".js")
        app = Starlette(routes=[*api_routes(self.desk), *page_routes(self.desk)])
        super().__init__(
            uvicorn.Config(
                Guard(app, host, key),
                log_level="critical",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
        )

    def serve_forever(self) -> None:
        with self._socket:
            self.run([self._socket])
        self.desk.drafts.flush()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.desk.work.stop()
        super().handle_exit(sig, frame)


def _require_config(path: Path) -> None:
    require_no_folder(path)
    if not path.exists() and path.suffix.lower() != ".toml":
        raise InputError(
            f"{path} does not exist. To make a config, name one like {path}/plan.toml."
        )
