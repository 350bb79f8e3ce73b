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
from werkzeug.exceptions import Forbidden, HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.values.picture import upright
from ..views.report import assembled, light_facts
from .conversion import CHOICES, Conversion
from .edits import edit_of
from .photo import Photo
from .scopes import SCOPES
from .shoot import Shoot

HOST = "127.0.0.1"
_DATA = Path(__file__).parent / "data"
_SCRIPTS = ("session", "scenes", "grid", "viewer", "eyedropper", "sliders", "convert", "status", "controls")
_LARGEST_PREVIEW = 16384
_LARGEST_FITTED = 2048  # a larger preview is for zooming in
_STALE_ADDRESS = (
    '<!doctype html><meta name="color-scheme" content="dark"><title>rebalance review</title>'
    "<h1>This address is not that of the running review</h1>"
    "<p>Each review has a new one. Open the whole address that rebalance printed in the terminal. "
    "Your fixes are saved."
)


def listen(shoot: Shoot, conversion: Conversion, port: int) -> tuple[BaseWSGIServer, str]:
    """A server that is ready to serve, and its page's address. Port 0 is any that is free."""
    logging.getLogger("werkzeug").setLevel(logging.CRITICAL)  # its log would show the token
    try:
        with socket.create_server((HOST, port)) as listener:
            port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
            app = _application(shoot, conversion, port, token)
            server = make_server(HOST, port, app, threaded=True, fd=listener.fileno())
            return server, f"http://{HOST}:{port}/?token={token}"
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
        if isinstance(error, Forbidden) and request.accept_mimetypes.best == "text/html":
            return Response(_STALE_ADDRESS, mimetype="text/html"), 403
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        if isinstance(error, InputError | UsageError | OSError):
            return jsonify(error=str(error)), 400
        return jsonify(error=f"unexpected {type(error).__name__}: {error}"), 500

    def photo_of(number: Any) -> Photo:
        if type(number) is not int or not 0 <= number < len(shoot.photos):
            abort(404, "There is no such photo.")
        if shoot.photos[number].file is None:
            abort(404, f"{shoot.photos[number].name} is no longer in the folder.")
        return shoot.photos[number]

    def scope_of(body: dict[str, Any]) -> str | None:
        if body.get("scope") not in (None, *SCOPES):
            abort(400, f"The scope is {' or '.join(SCOPES)}.")
        return body.get("scope")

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
        content = result.previews["before" not in request.args]
        return Response(content, mimetype="image/webp", headers={"Cache-Control": "private, max-age=3600"})

    @app.get("/photos/<int:number>/preview")
    def preview(number: int) -> Response:
        photo, longest = photo_of(number), request.args.get("size", 1600, type=int)
        try:
            body = json.loads(request.args.get("edit", "{}"))
        except (json.JSONDecodeError, RecursionError):
            abort(400, "The edit is no JSON.")
        longest, whole = min(max(longest, 16), _LARGEST_PREVIEW), longest > _LARGEST_FITTED
        plan = shoot.plan(photo, edit_of(body), scope_of(body), whole=whole)
        content = shoot.darkroom.preview(
            photo.job, plan, longest, before="before" in request.args, whole=whole
        )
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
        shoot.edit(dict.fromkeys(photos, edit_of(body)), scope_of(body))
        return after_edit()

    @app.post("/give-light")
    def give_light() -> Response:
        body, photos = sent()
        shoot.give_light(photo_of(body.get("of")), photos, scope_of(body))
        return after_edit()

    @app.post("/undo")
    def undo() -> Response:
        shoot.undo()
        return after_edit()

    @app.post("/redo")
    def redo() -> Response:
        shoot.redo()
        return after_edit()

    @app.post("/convert")
    def convert() -> Response:
        body = request.get_json()
        body = body if isinstance(body, dict) else {}
        if body.get("replacing") is True:
            conversion.overwrite()
        else:
            only = (
                {one.job.input for photo in sent()[1] for one in (photo, *photo.twins)}
                if "photos" in body
                else None
            )
            conversion.start({key: body[key] for key in CHOICES if key in body}, only)
        return state()

    @app.post("/cancel")
    def cancel() -> Response:
        conversion.cancel()
        return state()

    return app


def _page() -> tuple[str, str]:
    """The page with its style and script inside, and the policy that lets no other script run in it."""
    page, style, script = assembled(_DATA, "review", _SCRIPTS)
    style_hash, script_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (style, script)
    )
    policy = (
        f"default-src 'none'; img-src 'self' blob: data:; connect-src 'self'; "
        f"style-src 'sha256-{style_hash}'; "
        f"script-src 'sha256-{script_hash}'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
    return page, policy
