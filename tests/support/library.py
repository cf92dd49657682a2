"""A library's IIIF server on loopback. It serves whatever a test gives it, and logs each request."""

import json
import mimetypes
import re
import threading
import time
from collections import defaultdict, deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np

IMAGE_REQUEST = re.compile(r"(/images/[^/]+)/([^/]+)/([^/]+)/0/(\w+)\.jpg")


@dataclass
class Request:
    path: str
    headers: dict
    at: float


class Library:
    def __init__(self):
        self.files = {}
        self.images = {}
        self.requests = []
        self.faults = defaultdict(deque)  # by part of a path: answers to give first, one for each request
        self.refuses = lambda size, quality: None  # the status with which an image request is refused
        self._stalls = {}
        library = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                library.requests.append(Request(self.path, dict(self.headers), time.monotonic()))
                for fragment, released in list(library._stalls.items()):
                    if fragment in self.path:
                        released.wait()
                status, headers, body = library.answer(self.path)
                if status is None:
                    return  # hangs up without a word
                self.send_response(status)
                for name, value in {
                    "Content-Length": len(body),
                    "Access-Control-Allow-Origin": "*",
                    **headers,
                }.items():
                    self.send_header(name, str(value))
                self.end_headers()
                with suppress(ConnectionError):  # the client may have given up
                    self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def put(self, path, content):
        """Serves bytes, or anything else as JSON, at a path. Returns its URL."""
        self.files[path] = content if isinstance(content, bytes) else json.dumps(content).encode()
        return self.url + path

    def fail(self, fragment, status, times=1, body=b"", **headers):
        """Answers the next requests whose path has this fragment with a status. None hangs up without an answer."""
        self.faults[fragment].extend([(status, {k.replace("_", "-"): v for k, v in headers.items()}, body)] * times)

    @contextmanager
    def stalling(self, fragment):
        """Leaves requests whose path has this fragment without an answer, until the block ends."""
        self._stalls[fragment] = threading.Event()
        try:
            yield
        finally:
            self._stalls.pop(fragment).set()

    def asked(self, fragment=""):
        """Returns the paths with this fragment that have been requested, in order."""
        return [request.path for request in self.requests if fragment in request.path]

    def answer(self, path):
        for fragment, answers in list(self.faults.items()):
            if fragment in path and answers:
                return answers.popleft()
        if path in self.files:
            kind = mimetypes.guess_type(path)[0] if path.endswith((".html", ".js", ".css")) else None
            return 200, {"Content-Type": kind} if kind else {}, self.files[path]
        if (request := IMAGE_REQUEST.fullmatch(path)) and request[1] in self.images:
            return self._image(*request.groups())
        return 404, {}, b"not found"

    def _image(self, name, region, size, quality):
        if status := self.refuses(size, quality):
            return status, {}, b"refused"
        image = cv2.imdecode(np.frombuffer(self.images[name], np.uint8), cv2.IMREAD_COLOR)
        if region != "full":
            x, y, w, h = map(int, region.split(","))
            image = image[y : y + h, x : x + w]
        if size not in ("full", "max"):
            width = int(size.split(",")[0])
            if width > image.shape[1]:
                return 403, {}, b"too large"
            image = cv2.resize(
                image, (width, round(image.shape[0] * width / image.shape[1])), interpolation=cv2.INTER_AREA
            )
        return 200, {"Content-Type": "image/jpeg"}, cv2.imencode(".jpg", image)[1].tobytes()

    def shelve_image(self, name, content):
        """Serves an image by the Image API. Returns its service, as a version 2 manifest would have it."""
        self.images[f"/images/{name}"] = content
        height, width = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_GRAYSCALE).shape
        service = {
            "@context": "http://iiif.io/api/image/2/context.json",
            "@id": f"{self.url}/images/{name}",
            "profile": "http://iiif.io/api/image/2/level1.json",
            "width": width,
            "height": height,
        }
        info = service | {"protocol": "http://iiif.io/api/image", "profile": [service["profile"]]}
        self.put(f"/images/{name}/info.json", info)
        return service

    def shelve_book(self, name, pages, canvas_scale=2, **properties):
        """Serves a version 2 manifest, and returns its URL.

        `pages` are pairs of an image and its hOCR, if any. Each canvas is `canvas_scale` times the size of its image.
        """
        canvases = []
        for number, (image, ocr) in enumerate(pages, 1):
            service = self.shelve_image(f"{name}-{number}", image)
            canvas = {
                "@id": f"{self.url}/{name}/canvas/{number}",
                "@type": "sc:Canvas",
                "label": f"f. {number}",
                "width": service["width"] * canvas_scale,
                "height": service["height"] * canvas_scale,
                "images": [{"resource": {"@id": f"{service['@id']}/full/full/0/default.jpg", "service": service}}],
            }
            if ocr:
                canvas["seeAlso"] = {
                    "@id": self.put(f"/{name}/ocr/{number}", ocr),
                    "format": "text/vnd.hocr+html",
                }
            canvases.append(canvas)
        url = f"{self.url}/{name}/manifest"
        manifest = {"@id": url, "@type": "sc:Manifest", "label": name, "sequences": [{"canvases": canvases}]}
        return self.put(f"/{name}/manifest", manifest | properties)
