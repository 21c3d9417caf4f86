"""Joins the page's modules into one script, which takes one round trip rather than dozens.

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


def bundle(folder: Path, entry: str) -> str:
    """Return a script that runs `entry`, after all that it imports."""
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
    return "\n".join(["const modules = {};", *map(scripts.__getitem__, order.static_order())])
