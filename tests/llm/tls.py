"""Stand in front of a loopback server with a certificate from a new authority, until standard input closes.

usage: tls.py FOLDER URL

It writes FOLDER/trusted/authority.pem, and prints its port. The certificate is for 127.0.0.1 alone.
"""

import os
import select
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit


def certify(name: str, options: str) -> None:
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    command = f"openssl req -x509 -days 2 {key} -keyout {name}.key -subj /CN={name}"
    subprocess.run(f"{command} {options}".split(), check=True, capture_output=True)


def main(folder: Path, port: int) -> None:
    os.chdir(folder)
    os.mkdir("trusted")
    certify("authority", "-out trusted/authority.pem")
    certify(
        "server",
        "-out server.pem -CA trusted/authority.pem -CAkey authority.key "
        "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1",
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("server.pem", "server.key")

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            try:
                front = context.wrap_socket(self.request, server_side=True)
            except OSError:
                return  # The client does not trust us.
            with front, socket.create_connection(("127.0.0.1", port)) as back:
                while True:
                    source = select.select([front, back], [], [])[0][0]
                    if not (data := source.recv(1 << 16)):
                        return
                    (back if source is front else front).sendall(data)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        print(server.server_address[1], flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    main(Path(sys.argv[1]), urlsplit(sys.argv[2]).port)
