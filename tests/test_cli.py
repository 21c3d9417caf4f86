import subprocess

import pytest

from app import cli
from app.settings import load_settings, usable_cores
from tests.examples import NAG_REQUEST, answer
from tests.servers import COMMAND, connect, environment, serve


def complaint(*flags, **settings):
    run = subprocess.run(
        [COMMAND, *flags], env=environment(**settings), capture_output=True, text=True, timeout=60
    )
    assert run.returncode == 1
    (line,) = (run.stdout + run.stderr).splitlines()
    return line


def test_start_up_prints_the_addresses_and_they_are_on_loopback(server):
    first = next(line for line in server.log.read_text().splitlines() if "Compiling" not in line)
    assert f"http://127.0.0.1:{server.port}/ " in first
    assert first.endswith(f"http://127.0.0.1:{server.port}/docs")


@pytest.mark.slow
def test_a_port_in_use_gets_one_line(server):
    line = complaint("--port", str(server.port))
    assert f"127.0.0.1:{server.port}: Address already in use" in line


@pytest.mark.parametrize(
    ("flags", "settings", "expected"),
    [
        (["--port", "99999"], {}, "bad --port"),
        ([], {"threads": 0}, "bad GREEKS_THREADS"),
        ([], {"max_body_bytes": "lots"}, "bad GREEKS_MAX_BODY_BYTES"),
        ([], {"cors_origins": "desk.example.com"}, "is not an origin"),
        ([], {"api_keys": ","}, "bad GREEKS_API_KEYS"),
        ([], {"keys": "secret"}, "Did you mean GREEKS_API_KEYS?"),
        ([], {"api_key": "k", "api_keys": ""}, "Did you mean GREEKS_API_KEYS?"),
        ([], {"max_option": 5, "max_options": ""}, "Did you mean GREEKS_MAX_OPTIONS?"),
        ([], {"max_option": 5}, "Did you mean GREEKS_MAX_OPTIONS?"),
    ],
)
def test_a_bad_setting_gets_one_line(flags, settings, expected, monkeypatch):
    monkeypatch.setattr("sys.argv", ["greeks-api", *flags])
    monkeypatch.setattr("os.environ", environment(**settings))
    monkeypatch.delattr(cli, "_listen")  # A setting that got through must not start a server here.
    with pytest.raises(SystemExit) as stop:
        cli.main()
    (line,) = stop.value.code.splitlines()  # Python prints it, and exits with 1.
    assert expected in line


@pytest.mark.slow
def test_with_numba_switched_off_it_does_not_start(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert "NUMBA_DISABLE_JIT" in complaint("--port", "0")


def test_a_slip_is_caught_in_any_letter_case_unless_it_is_empty(monkeypatch):
    monkeypatch.setattr("os.environ", {"GREEKS_API_KEY": "", "GREEKS_API_KEYS": ""})
    assert load_settings().api_keys == ()
    monkeypatch.setattr("os.environ", {"greeks_api_key": "k"})
    with pytest.raises(SystemExit, match="Did you mean GREEKS_API_KEYS"):
        load_settings()


@pytest.mark.slow
def test_a_flag_wins_over_its_variable():
    with serve(port="tcp://127.0.0.1:80") as server, connect(server.url) as client:
        assert client.head("/healthz").status_code == 200


@pytest.mark.slow
def test_plain_uvicorn_serves_it_too():
    command = [COMMAND.with_name("uvicorn"), "app.main:app"]
    with (
        serve(command=command, api_port="tcp://kubernetes") as server,
        connect(server.url) as client,
    ):
        assert answer(client, "/greeks", NAG_REQUEST)["ifail"] == 0


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "50000 100000\n"}, True),
        ({"cpu.max": "max 100000\n"}, False),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, True),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, False),
    ],
)
def test_a_containers_quota_limits_the_threads(tmp_path, monkeypatch, files, limited):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == (1 if limited else 8)
