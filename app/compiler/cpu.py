"""Names the instructions that the loops may use, so that one build serves many models of CPU."""

from numba import config
from numba.core.codegen import get_host_cpu_features

# The levels of the x86-64 psABI, each with what it adds to the one before, as LLVM names them.
_LEVELS = {
    "x86-64-v2": "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}
# LLVM would use only half of an AVX-512 register, as suited the first CPUs that had them.
_WHOLE_REGISTERS = "-prefer-256-bit"


def x86_level(features: str) -> str | None:
    """Return the highest level that a CPU reaches, given features such as "+avx,-fma"."""
    reached = None
    for level, added in _LEVELS.items():
        if any(f"+{name}" not in features.split(",") for name in added.split()):
            break
        reached = level
    return reached


def target_cpu() -> tuple[str, str]:
    """Return LLVM's name and features for the CPU to compile for. numba's settings come first."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    if not config.CPU_NAME and (level := x86_level(features)):
        return level, _WHOLE_REGISTERS
    return config.CPU_NAME or "generic", features
