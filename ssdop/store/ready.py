"""The ready queries of warehouse/queries/.

A file's first line is a comment with its question. A line `-- $name = text` declares a parameter and its default.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources

from ssdop.store.layout import WarehouseError


@dataclass(frozen=True)
class ReadyQuery:
    name: str
    question: str
    sql: str
    defaults: Mapping[str, str]

    def parameters(self, given: Mapping[str, str]) -> dict[str, str]:
        if unknown := sorted(set(given) - set(self.defaults)):
            takes = ", ".join(self.defaults) or "none"
            raise WarehouseError(f"The query {self.name} has no parameter {unknown[0]!r}.", f"It takes: {takes}.")
        return {**self.defaults, **given}


def ready_queries() -> dict[str, ReadyQuery]:
    queries = {}
    for file in sorted((resources.files("ssdop.warehouse") / "queries").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".sql") and not file.name.startswith("."):
            name, sql = file.name.removesuffix(".sql"), file.read_text(encoding="utf-8")
            defaults = dict(re.findall(r"^-- \$(\w+) = (.*)$", sql, re.MULTILINE))
            queries[name] = ReadyQuery(name, sql.partition("\n")[0].removeprefix("--").strip(), sql, defaults)
    return queries
