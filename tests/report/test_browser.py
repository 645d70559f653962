"""The page of a fit as headless Chromium lays it out on a phone's screen."""

import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)

# The report has no scripts, so a page round it takes the measurements.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><link rel="icon" href="data:,">
<script>
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    heading: page.querySelector("h1").textContent,
    warning: all(".warnings li").map(item => item.textContent),
    scripts: page.scripts.length,
    links: all("[src], [href]").map(item => (item.src ?? item.getAttribute("href")).slice(0, 5)),
    images: all("img").map(image => [image.naturalWidth, box(image).width]),
    formulas: all(".formula math").map(math => box(math).height),
    stacked: all("mfrac").map(({children: [top, bottom]}) => box(top).bottom <= box(bottom).top),
    requested: frame.contentWindow.performance.getEntriesByType("resource").map(entry => entry.name),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
}
</script>
<pre></pre><iframe src="/report" width="375" height="700" onload="measure(this)"></iframe>"""


@pytest.fixture(scope="module")
def seen(fit_page, tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        assert os.environ.get("CI") != "true", "CI must have chromium on PATH"
        pytest.skip("needs chromium on PATH")
    # The page's security policy would hide a script or a request that got into it, so it is taken out.
    report, policies = re.subn(r"<meta http-equiv[^>]*>", "", fit_page.read_text(encoding="utf-8"))
    assert policies == 1
    paths = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write({"/": PROBE, "/report": report}.get(self.path, "").encode())

    command = [browser, *FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}", "--dump-dom"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}/"
            shown = subprocess.run([*command, address], capture_output=True, check=True, timeout=180).stdout
        finally:
            server.shutdown()
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", shown.decode())[1])) | {"paths": paths}


def test_mathml_is_laid_out(seen):
    assert len(seen["formulas"]) > 20
    assert min(seen["formulas"]) > 8
    assert set(seen["stacked"]) == {True}


def test_images_render_and_the_page_fits_a_phone(seen):
    assert len(seen["images"]) == 4
    assert all(natural > 300 and 300 < shown <= 375 for natural, shown in seen["images"])
    assert seen["overflow"] == 0


def test_nothing_is_requested(seen):
    assert seen["paths"] == ["/", "/report"]
    assert seen["requested"] == []
    assert set(seen["links"]) == {"data:", "#part"}


def test_hostile_text_stays_text(seen, hostile):
    assert (seen["title"], seen["heading"]) == (f"Fit: {hostile}", hostile)
    assert f"Warning {hostile}" in seen["warning"]
    assert seen["scripts"] == 0
