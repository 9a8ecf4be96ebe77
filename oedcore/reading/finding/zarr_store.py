"""A Zarr store that notices a short Blosc chunk. Blosc itself reads on past the end, and may return what lies there."""

import json
from pathlib import Path
from typing import Any

from zarr.storage import LocalStore

BLOSC_HEADER = 16
"""Bytes; the last four give the length of the whole chunk."""


class CheckedStore(LocalStore):
    def __init__(self, root: Path | str, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self._blosc: dict[Path, bool] = {}

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        chunk = await super().get(key, prototype, byte_range)
        path = self.root / key
        if chunk is not None and byte_range is None and path.name[0].isdigit() and self._uses_blosc(path.parent):
            header = chunk[:BLOSC_HEADER].to_bytes()
            if len(chunk) < max(BLOSC_HEADER, int.from_bytes(header[-4:], "little")):
                raise EOFError(f"the chunk {key} is cut short")
        return chunk

    def _uses_blosc(self, folder: Path) -> bool:
        """Whether Blosc wrote the chunks of the array that this folder belongs to. Shards have a checksum instead."""
        if folder not in self._blosc:
            found = [folder / name for name in (".zarray", "zarr.json") if (folder / name).is_file()]
            if found:
                about = json.loads(found[0].read_bytes())
                codecs = about.get("codecs") or [about.get("compressor") or {}]
                self._blosc[folder] = "blosc" in str(codecs[-1].get("name", codecs[-1].get("id")))
            else:
                self._blosc[folder] = folder != self.root and self._uses_blosc(folder.parent)
        return self._blosc[folder]
