"""The page's server. It answers only this computer, with the token, about the folder's photos."""

import base64
import hashlib
import json
import logging
import secrets
import socket
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.values.picture import upright
from ..views.report import asset, light_facts
from .conversion import Conversion
from .edits import edit_of
from .shoot import Photo, Shoot

HOST = "127.0.0.1"
_DATA = Path(__file__).parent / "data"
_SCRIPTS = ("session.js", "grid.js", "viewer.js", "controls.js")
_LARGEST_PREVIEW = 8192


def listen(shoot: Shoot, conversion: Conversion, port: int) -> tuple[BaseWSGIServer, str]:
    """A server that is ready to serve, and its page's address. Port 0 is any that is free."""
    logging.getLogger("werkzeug").setLevel(logging.CRITICAL)  # its log would show the token
    try:
        with socket.create_server((HOST, port)) as listener:
            port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
            app = _application(shoot, conversion, port, token)
            return make_server(
                HOST, port, app, threaded=True, fd=listener.fileno()
            ), f"http://{HOST}:{port}/?token={token}"
    except OSError as error:
        raise UsageError(f"port {port} cannot be used: {error.strerror}; leave out --port") from None


def _application(shoot: Shoot, conversion: Conversion, port: int, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 2**20
    page, policy = _page()
    # Another site can point a name of its own at this address, but cannot send our name with it.
    hosts = {name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")}

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host", "")
        from_here = host in hosts and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not (from_here and secrets.compare_digest(request.args.get("token", "").encode(), token.encode())):
            abort(403, "Open the whole address that rebalance printed.")

    @app.after_request
    def guard(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        if isinstance(error, InputError | UsageError | OSError):
            return jsonify(error=str(error)), 400
        return jsonify(error=f"unexpected {type(error).__name__}: {error}"), 500

    def photo_of(number: Any) -> Photo:
        if type(number) is not int or not 0 <= number < len(shoot.photos):
            abort(404, "There is no such photo.")
        return shoot.photos[number]

    def sent() -> tuple[dict[str, Any], list[Photo]]:
        body = request.get_json()
        if not isinstance(body, dict) or not isinstance(body.get("photos"), list):
            abort(400, "A list of photos is needed.")
        return body, [photo_of(number) for number in body["photos"]]

    @app.get("/")
    def index() -> Response:
        return Response(page, mimetype="text/html")

    @app.get("/state")
    def state() -> Response:
        return jsonify(
            shoot.state(request.args.get("since", 0, type=int)) | {"conversion": conversion.state()}
        )

    @app.get("/photos/<int:number>/thumbnail")
    def thumbnail(number: int) -> Response:
        result = photo_of(number).result
        if result is None or not result.previews:
            abort(404, "It has no thumbnail yet.")
        return Response(
            result.previews[0], mimetype="image/webp", headers={"Cache-Control": "private, max-age=3600"}
        )

    @app.get("/photos/<int:number>/preview")
    def preview(number: int) -> Response:
        photo, longest = photo_of(number), request.args.get("size", 1600, type=int)
        try:
            edit = edit_of(json.loads(request.args.get("edit", "{}")))
        except (json.JSONDecodeError, RecursionError):
            abort(400, "The edit is no JSON.")
        plan = shoot.plan(photo, edit)
        longest = min(max(longest, 16), _LARGEST_PREVIEW)
        content = shoot.darkroom.preview(photo.job.input, plan, longest, before="before" in request.args)
        rows, columns = upright(plan.picture.pixels, plan.picture.orientation).shape[:2]
        facts = {
            "size": [columns * plan.picture.reduction, rows * plan.picture.reduction],
            "light": plan.estimate and light_facts(plan.estimate),
            "warnings": plan.warnings,
        }
        return Response(content, mimetype="image/jpeg", headers={"X-Photo": json.dumps(facts)})

    def after_edit() -> Response:
        conversion.forget()
        return state()

    @app.post("/edit")
    def edit() -> Response:
        body, photos = sent()
        shoot.edit([(photo, edit_of(body)) for photo in photos])
        return after_edit()

    @app.post("/give-light")
    def give_light() -> Response:
        body, photos = sent()
        shoot.give_light(photo_of(body.get("of")), photos)
        return after_edit()

    @app.post("/undo")
    def undo() -> Response:
        shoot.undo()
        return after_edit()

    @app.post("/convert")
    def convert() -> Response:
        conversion.start(replacing=request.get_json() == {"replacing": True})
        return state()

    return app


def _page() -> tuple[str, str]:
    """The page with its style and script inside, and the policy that lets no other script run in it."""
    style = asset("common.css") + (_DATA / "review.css").read_text(encoding="utf-8")
    script = asset("common.js") + "".join((_DATA / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    page = (
        (_DATA / "review.html")
        .read_text(encoding="utf-8")
        .replace("/* style */", style)
        .replace("/* script */", script)
    )
    style_hash, script_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (style, script)
    )
    policy = (
        f"default-src 'none'; img-src 'self' blob: data:; connect-src 'self'; "
        f"style-src 'sha256-{style_hash}'; "
        f"script-src 'sha256-{script_hash}'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
    return page, policy
