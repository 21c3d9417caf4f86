import pytest
from numba import config

from app.compiler import cache, cpu

# What each has of the x86-64 psABI's levels, and some extensions that are in none.
NEHALEM = "+cx16,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,+ssse3"
HASWELL = NEHALEM + ",+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+xsave"
ZEN_3 = HASWELL + ",+sse4a,+sha,+vaes,-avx512f"
SKYLAKE_SERVER = HASWELL + ",+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl"
ZEN_5 = SKYLAKE_SERVER + ",+sse4a,+sha,+avx512vbmi2,+avx512vp2intersect"
KNIGHTS_LANDING = HASWELL + ",+avx512f,+avx512cd,-avx512vl"


@pytest.mark.parametrize(
    ("features", "level"),
    [
        (NEHALEM, "x86-64-v2"),
        (ZEN_3, "x86-64-v3"),
        (KNIGHTS_LANDING, "x86-64-v3"),
        (ZEN_5, "x86-64-v4"),
        (ZEN_5.replace("+fma", "-fma"), "x86-64-v2"),
        ("+neon,+sve", None),
        ("", None),
    ],
)
def test_no_instruction_is_used_that_the_cpu_lacks(features, level):
    assert cpu.x86_level(features) == level


def test_cpus_with_the_same_vector_instructions_share_a_cache(monkeypatch, tmp_path):
    def name_on(features):
        monkeypatch.setattr(config, "CPU_FEATURES", features)
        return cache._digest(tmp_path)

    assert name_on(HASWELL) == name_on(ZEN_3) != name_on(SKYLAKE_SERVER) == name_on(ZEN_5)
