"""Stand-ins for the archives, on loopback. Their files are a few made-up bytes."""

import hashlib
import json
import re
import threading
from base64 import b64encode
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import yaml

from tests.system.helpers import invoke

USER, PASSWORD, TOKEN = "operator-name", "hush-password", "hush-token"
DAY = "2020-09-10"
DATED = "in/{date:%Y/%j}/S5P_*.nc"


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    form: dict


@dataclass
class Reply:
    body: bytes | dict = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    stall_until: threading.Event | None = None


def redirect(url, status=302):
    return Reply(status=status, headers={"Location": url})


def ranged(content, request):
    if "Range" not in request.headers:
        return Reply(content)
    start = int(re.fullmatch(r"bytes=(\d+)-", request.headers["Range"])[1])
    if start >= len(content):
        return Reply(status=416)
    span = f"bytes {start}-{len(content) - 1}/{len(content)}"
    return Reply(content[start:], 206, {"Content-Range": span})


class Server:
    """Keeps its requests. Replies queued in `mishaps`, by a part of the path, go out first."""

    def __init__(self):
        self.requests, self.mishaps, owner = [], {}, self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                parts = urlsplit(self.path)
                form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                query, form = dict(parse_qsl(parts.query)), dict(parse_qsl(form))
                reply = owner.receive(Request(unquote(parts.path), query, dict(self.headers), form))
                body = reply.body
                body = body if isinstance(body, bytes) else json.dumps(body).encode()
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(body), **reply.headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)
                if reply.stall_until:
                    reply.stall_until.wait(60)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self._http.server_port}"
        self.url = f"http://{self.host}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=[0.005], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def receive(self, request):
        self.requests.append(request)
        for part, replies in self.mishaps.items():
            if part in request.path and replies:
                return replies.pop(0)
        return self.answer(request)

    def answer(self, request):
        return Reply(status=404)

    def asked(self, part):
        return [request for request in self.requests if part in request.path]

    @property
    def saw_credentials(self):
        return any(
            {"Authorization", "Cookie"} & request.headers.keys() or "hush" in repr(request)
            for request in self.requests
        )


def s5p_name(start, orbit, stream="OFFL", minutes=100, product="AER_AI", processor="020400"):
    start = datetime.fromisoformat(start)
    times = (f"{time:%Y%m%dT%H%M%S}" for time in (start, start + timedelta(minutes=minutes)))
    return (
        f"S5P_{stream}_L2__{product}_{'_'.join(times)}_{orbit:05}_03_{processor}_20200912T000000.nc"
    )


class DataSpace(Server):
    """Serves two records a page, and honours only the newest token."""

    def __init__(self):
        super().__init__()
        self.records, self.contents, self.issued, self.token_life_s = [], {}, 0, 600
        self.archive = {
            "name": "copernicus",
            "catalogue_url": f"{self.url}/odata",
            "download_url": f"{self.url}/odata",
            "token_url": f"{self.url}/token",
        }

    def publish(self, name, content=None, **changes):
        start, end = (datetime.fromisoformat(t) for t in re.findall(r"\d{8}T\d{6}", name)[:2])
        key, content = f"id-{len(self.records)}", content or name.encode()
        self.contents[key] = content
        checksums = {"BLAKE3": "00", "MD5": hashlib.md5(content).hexdigest()}
        record = {
            "Id": key,
            "Name": name,
            "ContentLength": len(content),
            "ContentDate": {"Start": f"{start.isoformat()}.000Z", "End": f"{end.isoformat()}Z"},
            "Checksum": [{"Algorithm": kind, "Value": value} for kind, value in checksums.items()],
        }
        self.records.append(record | changes)
        return name

    def answer(self, request):
        if request.path == "/token":
            return self._token(request.form)
        if request.path == "/odata/Products":
            return self._page(request.query)
        if request.headers.get("Authorization") != f"Bearer {TOKEN}-{self.issued}":
            return Reply(status=401)
        return ranged(self.contents[re.search(r"\((.*)\)/\$value", request.path)[1]], request)

    def _token(self, form):
        known = (form.get("username"), form.get("password")) == (USER, PASSWORD)
        if not (known or form.get("refresh_token") == "hush-refresh"):
            return Reply({"error": "invalid_grant", "received": form}, 401)
        self.issued += 1
        tokens = {"access_token": f"{TOKEN}-{self.issued}", "refresh_token": "hush-refresh"}
        return Reply({**tokens, "expires_in": self.token_life_s})

    def _page(self, query):
        low, high = re.findall(r"ContentDate/Start [gl]t (\S+)", query["$filter"])
        product = re.search(r"Value eq '(\w+)'", query["$filter"])[1]
        found = [
            record
            for record in self.records
            if product in record["Name"] and low < record["ContentDate"]["Start"] < high
        ]
        skip = int(query.get("$skip", 0))
        page = {"value": found[skip : skip + 2]}
        if found[skip + 2 :]:
            following = urlencode(query | {"$skip": skip + 2})
            page["@OData.nextLink"] = f"{self.url}/odata/Products?{following}"
        return Reply(page)


class Nasa(Server):
    """The catalogue, the login and a data host in one."""

    def __init__(self):
        super().__init__()
        self.granules, self.contents, self.collections = [], {}, {}
        self.archive = {
            "name": "earthdata",
            "short_name": "MYD04_L2",
            "version": "6.1",
            "search_url": f"{self.url}/search",
            "token_url": f"{self.url}/token",
            "data_urls": [self.url],
        }

    def publish(self, start, name=None, content=None, url=None, facts=None, collection=None):
        start = datetime.fromisoformat(start)
        name = name or f"MYD04_L2.A{start:%Y%j.%H%M}.061.2020256000000.hdf"
        content = self.contents[name] = content or name.encode()
        if facts is None:
            digest = {"Algorithm": "SHA-256", "Value": hashlib.sha256(content).hexdigest()}
            facts = {"Name": name, "SizeInBytes": len(content), "Checksum": digest}
        ends = {"BeginningDateTime": start, "EndingDateTime": start + timedelta(minutes=5)}
        record = {
            "GranuleUR": name,
            "TemporalExtent": {"RangeDateTime": {k: f"{t.isoformat()}Z" for k, t in ends.items()}},
            "RelatedUrls": [{"Type": "GET DATA", "URL": f"{url or self.url}/data/{name}"}],
            "DataGranule": {"ArchiveAndDistributionInformation": [facts]},
        }
        self.granules.append({"meta": {"concept-id": f"G{len(self.granules)}"}, "umm": record})
        self.collections[name] = collection
        return name

    def answer(self, request):
        given = request.headers.get("Authorization")
        if request.path == "/search/granules.umm_json":
            return self._page(request)
        if request.path == "/token":
            known = given == "Basic " + b64encode(f"{USER}:{PASSWORD}".encode()).decode()
            return Reply({"access_token": TOKEN}) if known else Reply(status=401)
        if given != f"Bearer {TOKEN}":
            return Reply(status=401)
        return Reply(self.contents[request.path.removeprefix("/data/")])

    def _page(self, request):
        low, high = request.query.get("temporal[]", "0,9").split(",")
        spans = (each["umm"]["TemporalExtent"]["RangeDateTime"].values() for each in self.granules)
        found = [
            granule
            for granule, (start, end) in zip(self.granules, spans, strict=True)
            if start <= high and end >= low
            if self.collections[granule["umm"]["GranuleUR"]] in (None, request.query["short_name"])
        ]
        first = int(request.headers.get("cmr-search-after", 0))
        last = first + int(request.query["page_size"])
        return Reply({"items": found[first:last]}, headers={"CMR-Search-After": last})


def configure(folder, archive, files=DATED, reader="tropomi_aer_ai", **inputs):
    primary = {"reader": reader, "files": files, "archive": archive}
    config = {
        "inputs": {"primary": primary, **inputs},
        "algorithm": "rtm_lut",
        "output": {"directory": "out"},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml"


def fetch(config, *options, day=DAY):
    """Run the command at its most talkative, and hold it to showing no credential."""
    result = invoke("fetch", config, "--verbose", *(["--date", day] if day else []), *options)
    assert "hush" not in result.stdout + result.stderr
    assert USER not in result.stdout + result.stderr
    return result


def stored(folder):
    """Every file but the configuration and the receipts of those that exist; hidden ones too."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != "config.yaml"]
    receipts = {path.with_name(f".{path.name}.receipt") for path in paths}
    return sorted(str(path.relative_to(folder)) for path in paths if path not in receipts)
