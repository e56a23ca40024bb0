"""Write rules/evidence.json, each rule's properties and what is proved: python -m tools.evidence

The package ships this file, since it has no tests to read and proving takes too long for a page.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import tariff
from tariff.reference.entry import EVIDENCE
from tools.properties import properties_by_rule

_PARTS = ("section", "claim", "assumptions", "status")


def properties() -> dict[str, list[dict[str, str]]]:
    return {
        rule: [{"statement": each.statement, "path": each.path} for each in own]
        for rule, own in sorted(properties_by_rule().items())
    }


def proofs(obligations: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The obligations that apply, as `prove` gives them in JSON, each once with its editions."""
    editions: dict[tuple[str, ...], list[str]] = {}
    for obligation in obligations:
        if obligation["status"] != "does not apply":
            key = tuple(obligation[part] for part in _PARTS)
            editions.setdefault(key, []).append(obligation["edition"])
    return [
        {**dict(zip(_PARTS, key, strict=True)), "editions": names}
        for key, names in editions.items()
    ]


if __name__ == "__main__":
    evidence = {
        "generated": "by `make docs`",
        "properties": properties(),
        "proofs": proofs(tariff.prove().to_json()["obligations"]),
    }
    EVIDENCE.write_text(json.dumps(evidence, indent=1) + "\n", "utf-8")
