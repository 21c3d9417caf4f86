"""Joins the page's modules into a script, which takes one round trip rather than dozens.

Each module becomes a function that is run once and returns its exports. So modules keep to
`import {…} from`, `import * as … from`, and `export` before a `const`, `function` or `class`.
"""

import os
import re
from graphlib import TopologicalSorter
from pathlib import Path

_IMPORT = re.compile(r'^import (?:(\{[\w\s,]*\})|\* as (\w+)) from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function) (\w+))", re.MULTILINE)
_ANY_OTHER = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def bundle(folder: Path, entry: str, after: str | None = None) -> str:
    """Return a script that runs `entry`, after all that it imports, and exports what that does.

    It leaves out the modules that the script of the entry `after` has run.
    """
    done = _scripts(folder, after) if after else {}
    scripts = [script for name, script in _scripts(folder, entry).items() if name not in done]
    table = "const modules = (globalThis.modules ??= {});"
    return "\n".join([table, *scripts, f'export default modules["{entry}"];'])


def _scripts(folder: Path, entry: str) -> dict[str, str]:
    """Return each module's script by its name, in the order to run them in."""
    scripts: dict[str, str] = {}
    order: TopologicalSorter[str] = TopologicalSorter()

    def add(name: str) -> None:
        def link(found: re.Match[str]) -> str:
            imported = Path(os.path.normpath(Path(name).parent / found[3])).as_posix()
            order.add(name, imported)
            if imported not in scripts:
                add(imported)
            names = found[2] or found[1].replace(" as ", ": ")
            return f'const {names} = modules["{imported}"];'

        order.add(name)
        source = scripts[name] = (folder / name).read_text(encoding="utf-8")
        body = _EXPORT.sub("", _IMPORT.sub(link, source))
        if other := _ANY_OTHER.search(body):
            raise ValueError(f"{name} has a form that can't be bundled: {other[0]}")
        exports = ", ".join(_EXPORT.findall(source))
        scripts[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exports} }};\n}})();\n'

    add(entry)
    return {name: scripts[name] for name in order.static_order()}
