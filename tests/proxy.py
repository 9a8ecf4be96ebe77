"""A small reverse proxy between two loopback ports. Like nginx by default, it rewrites Host."""

import contextlib
import re
import socket
import socketserver
import threading
from urllib.parse import urlsplit


def _pipe(read, sink):
    with contextlib.suppress(OSError, ValueError):
        while data := read(2**16):
            sink.sendall(data)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


@contextlib.contextmanager
def proxied(address, prefix, *, strip):
    """Yield the address of a proxy that serves only `prefix`, and the list of paths asked for outside it.

    Its host is hub.localhost, which Chromium knows to be loopback and Streamlit takes for a stranger.
    """
    port, strays = urlsplit(address).port, []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            lines = []
            while (line := self.rfile.readline().decode("latin-1")).strip():
                lines.append(line)
            if not lines:
                return
            path = lines[0].split()[1]
            if not path.startswith(prefix):
                strays.append(path)
                self.wfile.write(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
                return
            head = "".join(lines).replace(prefix, "/" if strip else prefix, 1)
            head = re.sub(r"(?im)^host:.*\n", f"Host: localhost:{port}\r\n", head)
            if "upgrade: websocket" not in head.lower():  # one request to a connection, so that each is rewritten
                head = re.sub(r"(?im)^connection:.*\n", "", head) + "Connection: close\r\n"
            with socket.create_connection(("localhost", port)) as server:
                server.sendall(f"{head}\r\n".encode("latin-1"))
                threading.Thread(target=_pipe, args=(self.rfile.read1, server), daemon=True).start()
                _pipe(server.recv, self.connection)

    class Proxy(socketserver.ThreadingTCPServer):
        daemon_threads, request_queue_size = True, 64

    with Proxy(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://hub.localhost:{proxy.server_address[1]}{prefix}", strays
        finally:
            proxy.shutdown()
