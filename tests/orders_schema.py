#!/usr/bin/env python3
"""Hold the command's VDA 5050 orders against the standard's schemas and against the plan.

usage: orders_schema.py NATCBS SCHEMAS

SCHEMAS is a folder with order-2.0*.json, order-2.1*.json and order-3.0*.json. Needs the jsonschema package.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
JOBS: dict[str, list[str | Path]] = {
    "grid": ["-m", EXAMPLES / "warehouse.map", "-s", EXAMPLES / "warehouse.scen", "--lift-time", "1"],
    "layout": ["-m", EXAMPLES / "hall.lif.json", "-s", EXAMPLES / "hall-job.csv"],
}


def run(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, timeout=120).stdout


def require_known_keys(value: Any, schema: Any, root: Any) -> None:
    """The schemas allow any further key, so a misspelt optional one would pass them."""
    if "$ref" in schema:
        schema = root["definitions"][schema["$ref"].rsplit("/", 1)[1]]
    if isinstance(value, dict):
        for key, item in value.items():
            assert key in schema["properties"], f"the schema has no {key}"
            require_known_keys(item, schema["properties"][key], root)
    elif isinstance(value, list):
        for item in value:
            require_known_keys(item, schema["items"], root)


def stitched(messages: list[Any]) -> list[Any]:
    """The nodes that one robot's messages release."""
    base = [messages[0]["nodes"][0]]
    for number, message in enumerate(messages):
        assert message["headerId"] == message["orderUpdateId"] == number
        assert message["nodes"][0] == base[-1], "an update must begin on the decision point"
        base += [node for node in message["nodes"][1:] if node["released"]]
    assert [node["sequenceId"] for node in base] == list(range(0, 2 * len(base), 2))
    return base


def check(messages: list[Any], plan: Any, schema: Any) -> None:
    validator = Draft202012Validator(schema)
    robots: dict[str, list[Any]] = {}
    for message in messages:
        validator.validate(message)
        require_known_keys(message, schema, schema)
        robots.setdefault(message["serialNumber"], []).append(message)
    assert len(robots) == len(plan["agents"]) < len(messages)
    for own, agent in zip(robots.values(), plan["agents"], strict=True):
        base = stitched(own)
        path = agent["path"]
        visited = [vertex for time, vertex in enumerate(path) if time == 0 or vertex != path[time - 1]]
        names = [vertex if isinstance(vertex, str) else "{}_{}".format(*vertex) for vertex in visited]
        assert [node["nodeId"] for node in base] == names
        actions = [action for node in base for action in node["actions"]]
        assert [action["actionType"] for action in actions] == ["pick", "drop"] * (len(actions) // 2)
        assert len({action["actionId"] for action in actions}) == len(actions)
        assert len(actions) == len(agent["actions"]) - (len(visited) - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("natcbs", type=Path)
    parser.add_argument("schemas", type=Path)
    arguments = parser.parse_args()
    natcbs = arguments.natcbs.resolve()
    with tempfile.TemporaryDirectory() as folder:
        for name, job in JOBS.items():
            plan = Path(folder) / f"{name}.json"
            run(natcbs, "solve", *job, "--work", "1e7", "-q", "-o", plan)
            for version in ("2.0", "2.1", "3.0"):
                (schema,) = arguments.schemas.glob(f"order-{version}*.json")
                lines = run(natcbs, "orders", plan, "--vda", version, "--updates", "--base", "3").splitlines()
                messages = [json.loads(line) for line in lines]
                assert {message["version"] for message in messages} == {f"{version}.0"}
                check(messages, json.loads(plan.read_bytes()), json.loads(schema.read_bytes()))
                print(f"ok: {name}, version {version}, {len(messages)} messages")


if __name__ == "__main__":
    main()
