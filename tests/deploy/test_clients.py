"""Real clients, as they come, and one that is generated from the OpenAPI document."""

import importlib
import io
import json
import os
import subprocess

import pytest
import requests

from tests.examples import NAG_REQUEST, NAG_RESULTS, grid_of
from tests.servers import COMMAND, ROOT

pytestmark = pytest.mark.deploy

# Each posts the files that follow the URL on one client, and prints a reply per line.
JAVA = """
import java.net.URI;
import java.net.http.*;
import java.nio.file.Path;

public class Post {
    public static void main(String[] args) throws Exception {
        var client = HttpClient.newHttpClient();
        for (int i = 1; i < args.length; i++) {
            var body = HttpRequest.BodyPublishers.ofFile(Path.of(args[i]));
            var request = HttpRequest.newBuilder(URI.create(args[0])).POST(body).build();
            System.out.println(client.send(request, HttpResponse.BodyHandlers.ofString()).body());
        }
    }
}
"""
NODE = """
import { readFileSync } from "node:fs";
const [url, ...files] = process.argv.slice(2);
for (const file of files) {
  console.log(await (await fetch(url, { method: "POST", body: readFileSync(file) })).text());
}
"""
BODIES = [NAG_REQUEST, grid_of(20_000, 1), NAG_REQUEST | {"sigma": 0}, NAG_REQUEST]


def printed(*command, **options):
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.splitlines()


def by_program(program, name, source):
    def post(url, files):
        script = files[0].with_name(name)
        script.write_text(source)
        return printed(program, script, url, *files)

    return post


def by_curl(*flags):
    def post(url, files):
        each = ["-sS", "--noproxy", "*", "-w", "\n", *flags, url, "--data-binary"]
        return printed("curl", *[a for f in files for a in ("--next", *each, f"@{f}")][1:])

    return post


def by_requests(url, files):
    with requests.Session() as session:
        session.trust_env = False
        return [session.post(url, data=file.read_bytes(), timeout=60).text for file in files]


CLIENTS = {
    "Java": by_program("java", "Post.java", JAVA),
    "Node": by_program("node", "post.mjs", NODE),
    "requests": by_requests,
    "curl": by_curl(),
    "curl --http2": by_curl("--http2"),
    "curl --http1.0": by_curl("--http1.0"),
    "curl, chunked": by_curl(
        "--http2", "-H", "Transfer-Encoding: chunked", "-H", "Expect: 100-continue"
    ),
}


@pytest.mark.parametrize("name", CLIENTS)
def test_small_large_and_refused_requests(server, name, tmp_path):
    files = [tmp_path / f"{i}.json" for i in range(len(BODIES))]
    for file, body in zip(files, BODIES, strict=True):
        file.write_text(json.dumps(body))
    first, large, refused, last = map(json.loads, CLIENTS[name](server.url + "/greeks", files))
    assert round(first["p"][0][0], 4) == NAG_RESULTS["p"]
    assert (len(large["vomma"]), refused["ifail"], last) == (20_000, 7, first)


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    options = ["--path", ROOT / "openapi/openapi.json", "--meta", "none", "--output-path", "desk"]
    path = {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    printed("openapi-python-client", "generate", *options, cwd=folder, env=os.environ | path)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"desk.{name}")


def test_a_generated_python_client_works_on_every_route(server, generated):
    models, price = generated("models"), pytest.approx(NAG_RESULTS["p"], abs=5e-5)
    client = generated("client").Client(server.url, httpx_args={"trust_env": False})

    def call(operation, **arguments):
        return generated(f"api.{operation}").sync(client=client, **arguments)

    def body(model, **changes):
        fields = {name: value for name, value in (NAG_REQUEST | changes).items() if value != ""}
        return getattr(models, model).from_dict(fields)

    with client:
        assert call("pricing.price_grid", body=body("GridRequest")).p == [[price]]
        assert call("pricing.price_grid", body=body("GridRequest", sigma=0)).ifail == 7
        american = body("BatchRequest", exercise="american", dividends=[{"t": 9, "amount": 1}])
        assert call("pricing.price_batch", body=american).p[0] > NAG_RESULTS["p"] + 0.5
        quote = body("ImpliedVolRequest", sigma="", p=NAG_RESULTS["p"])
        assert call("pricing.imply_volatility", body=quote).sigma == [pytest.approx(0.3, abs=1e-5)]
        book = body("PortfolioRequest", quantity=1, scenarios={"spot": [0]}, payoff=True)
        reply = call("pricing.value_portfolio", body=book)
        assert (reply.totals.p, reply.pnl, reply.payoff.net_cost) == (price, [[[0]]], price)

        text = io.BytesIO(b"type,strike,years,iv\nP,60,0.7,0.3\n")
        file = models.PriceChainFilesBody(generated("types").File(text, "chain.csv"))
        outputs = [models.PriceChainOutputsItem(name) for name in ("p", "vega")]
        reply = call("pricing.price_chain", body=file, s=55, r=0.1, q="0", outputs=outputs)
        assert (reply.p, round(reply.vega[0], 4)) == ([price], NAG_RESULTS["vega"])

        assert call("operations.health").status == "ok"
        assert "greeks_requests_total" in call("operations.read_metrics")
