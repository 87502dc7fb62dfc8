"""Serving the API on a port."""

import errno
import gc
import ipaddress
import signal
import socket

import uvicorn

from hedgeplan.service.app import create_app
from hedgeplan.settings import PREFIX, Settings, SetupError


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    """Take the port first, so that a clash is reported before anything else starts."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        if not (
            ipaddress.ip_address(address[0]).is_loopback
            or settings.api_keys
            or settings.allow_no_keys
        ):
            raise SetupError(
                f"On {host} other machines could use the service, and it has no keys. Set "
                f"{PREFIX}API_KEYS, or {PREFIX}ALLOW_NO_KEYS=true if the network is trusted."
            )
        # Without the protocol asyncio leaves Nagle's delay on, which adds 40 ms to every answer.
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SetupError(
                f"Port {port} is already in use. Stop what is using it, or choose another "
                'with --port (with make: make run ARGS="--port 8001").'
            ) from None
        raise SetupError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Check --host and --port."
        ) from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def api_server(settings: Settings) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,
        proxy_headers=False,  # The app reads them, and needs the peer's own address for that.
        timeout_graceful_shutdown=5,
    )
    return uvicorn.Server(config)


def run_api(settings: Settings, listener: socket.socket) -> None:
    """Returns after SIGINT, SIGTERM or SIGHUP."""
    server = api_server(settings)
    # Uvicorn raises the signal again when it is done, which would skip the caller's clean-up.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    gc.freeze()  # Scanning what was just imported would stall a request every so often.
    server.run([listener])
