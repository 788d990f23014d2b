"""The core's folders import only those that docs/architecture.md lists before them."""

import re

from harness import ROOT

CORE = ROOT / "core"
PAGE = (ROOT / "docs" / "architecture.md").read_text()
ORDER = re.findall(r"^\| `core/?(\w*)`", PAGE, re.MULTILINE)


def layer_of(path):
    folder, slash, _ = path.partition("/")
    return ORDER.index(folder if slash else "")


def test_imports_point_one_way():
    imports = [
        (str(source.relative_to(CORE)), header)
        for source in [*CORE.rglob("*.h"), *CORE.rglob("*.cc")]
        for header in re.findall(r'#include "raphson/core/(.+)"', source.read_text())
    ]
    assert len(imports) > 300
    assert [pair for pair in imports if layer_of(pair[1]) > layer_of(pair[0])] == []
