"""The build hook that compiles the shared library with cargo and puts it in the wheel."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def build_library(root: str) -> Path:
    """Runs cargo, and returns the shared library that it made."""
    cargo = shutil.which("cargo") or shutil.which("cargo", path=str(Path.home() / ".cargo" / "bin"))
    if cargo is None:
        raise RuntimeError("cargo was not found: building natcbs needs Rust, though installing its wheel does not")
    command = [cargo, "build", "--lib", "--release", "--locked", "--message-format=json-render-diagnostics"]
    report = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True).stdout
    for message in map(json.loads, report.splitlines()):
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "natcbs":
            for file in map(Path, message["filenames"]):
                if file.suffix in (".so", ".dylib", ".dll"):
                    return file
    raise RuntimeError("cargo made no shared library for this target")


class LibraryHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = build_library(self.root)
        build_data["force_include"][str(library)] = f"natcbs/{library.name}"
        build_data["pure_python"] = False
        # ctypes ties the wheel to a platform, but to no version of Python.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
