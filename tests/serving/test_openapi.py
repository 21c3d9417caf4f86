import json
import subprocess

import pytest
from jsonschema import Draft202012Validator

from tests.examples import NAMES
from tests.servers import COMMAND, ROOT

DOCUMENT = json.loads((ROOT / "openapi/openapi.json").read_text(encoding="utf-8"))
SCHEMAS = DOCUMENT["components"]["schemas"]


def test_the_saved_document_is_current(client):
    assert client.get("/openapi.json").json() == DOCUMENT, "run `make openapi`"


def test_every_field_has_a_description_and_an_example():
    for model, schema in SCHEMAS.items():
        for name, field in schema["properties"].items():
            own = SCHEMAS[field["$ref"].rpartition("/")[2]] if "$ref" in field else field
            assert own.get("description"), (model, name)
            assert "examples" in field or "$ref" in json.dumps(field), (model, name)


@pytest.mark.parametrize("path", ["/greeks", "/greeks/batch", "/implied-vol", "/portfolio"])
def test_the_try_it_out_example_works(client, path):
    operation = DOCUMENT["paths"][path]["post"]
    request, reply = (
        each["content"]["application/json"]["schema"]
        for each in (operation["requestBody"], operation["responses"]["200"])
    )
    (example,) = SCHEMAS[request["$ref"].rpartition("/")[2]]["examples"]
    found = client.post(path, json=example).raise_for_status().json()
    Draft202012Validator(DOCUMENT | request).validate(example)
    Draft202012Validator(DOCUMENT | reply).validate(found)
    assert found["warnings"] == []
    assert "null" not in json.dumps(found)


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,"
    checks += "response_headers_conformance,response_schema_conformance"
    options = [
        "--checks",
        checks,
        "--seed",
        "1",
        "--max-examples",
        "30",
        "--phases",
        "examples,coverage,fuzzing",
    ]
    command = [COMMAND.with_name("schemathesis"), "run", server.url + "/openapi.json", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_each_error_has_an_example_of_its_own_and_no_reply_is_closed():
    responses = DOCUMENT["paths"]["/greeks"]["post"]["responses"]
    for status in responses.keys() - {"200"}:
        (problem,) = responses[status]["content"].values()
        assert problem["example"]["status"] == int(status)
        Draft202012Validator(DOCUMENT | problem["schema"]).validate(problem["example"])
    closed = {name for name, each in SCHEMAS.items() if each.get("additionalProperties") is False}
    members = {"Scenarios", "Since", "Dynamics", "StrikeAt"}
    assert closed == {name for name in SCHEMAS if name.endswith("Request")} | members


def test_the_probe_has_a_schema(client):
    content = DOCUMENT["paths"]["/healthz"]["get"]["responses"]["200"]["content"]
    assert content["application/json"]["schema"] == {"$ref": "#/components/schemas/Health"}
    assert list(client.get("/healthz").json()) == SCHEMAS["Health"]["required"]


@pytest.mark.parametrize("query", ["outputs=p&outputs=vega", "outputs=vega,p&outputs=p"])
def test_a_list_in_the_query_may_be_exploded(client, query):
    file = "type,strike,years,iv,spot,rate,yield\nP,60,0.7,0.3,55,0.1,0\n"
    reply = client.post(f"/chain?{query}", content=file).raise_for_status().json()
    assert [name for name in reply if name in NAMES] == ["p", "vega"]
