"""Lets the scripts in assets/ be native modules that import each other, with no build step."""

import base64
import hashlib
import json
import mimetypes
import re
from typing import Any

from dash import Dash

# A browser refuses a script or a style sheet of another type, and Windows may register one.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/javascript", ".mjs")
mimetypes.add_type("text/css", ".css")
mimetypes.add_type("image/svg+xml", ".svg")


class ModuleDash(Dash):
    """Dash gives each module a tag, and adds the file's age to its address for the browser's cache.

    An import map leads imports to those same addresses, so that no module runs twice.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.index_string = self.index_string.replace("<html>", '<html lang="en-GB">')
        # Modules run just before this event, and Dash must not call them earlier.
        self.renderer = 'addEventListener("DOMContentLoaded", () => new DashRenderer());'

    def _import_map(self) -> str:
        ages = {
            self.get_asset_url(script["asset_path"]): script["ts"]
            for script in self.scripts.get_all_scripts()
            if "asset_path" in script
        }
        return json.dumps({"imports": {url: f"{url}?m={age}" for url, age in ages.items()}})

    def interpolate_index(self, *args: Any, **parts: Any) -> Any:
        """Return the page, with the import map before the scripts."""
        # Dash sorts by name, but a view's styles must follow the shared ones to override them.
        is_of_view = re.compile(r"/assets/(?!shared/)\w+/[\w-]+\.css").search
        links = parts["css"].splitlines()
        parts["css"] = "\n".join(sorted(links, key=lambda link: bool(is_of_view(link))))
        parts["config"] += f'<script type="importmap">{self._import_map()}</script>'
        return super().interpolate_index(*args, **parts)

    def csp_hashes(self, hash_algorithm: str = "sha256") -> list[str]:
        """Return the hashes of all inline scripts, the import map among them."""
        digest = base64.b64encode(hashlib.new(hash_algorithm, self._import_map().encode()).digest())
        return [*super().csp_hashes(hash_algorithm), f"'{hash_algorithm}-{digest.decode()}'"]
