"""The streams of a compound file, which holds an xls workbook or an encrypted one. See Microsoft's [MS-CFB]."""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"
LAST_SECTOR = 0xFFFFFFFA
"""Higher numbers end a chain or mark a free sector."""
ENTRY_BYTES = 128
SMALL_SECTOR_BYTES = 64


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        self._size = 1 << struct.unpack_from("<H", data, 30)[0]
        if self._size not in (512, 4096):
            raise ValueError("the sectors have no valid size")
        self._sectors = data[self._size :]
        directory, _, self._least_large, self._small_table, _, more, count = struct.unpack_from("<7I", data, 48)
        listed = list(_numbers(data[76:512]))
        for _ in range(min(count, len(data) // self._size)):
            *further, more = _numbers(self._sector(more))
            listed += further
        self._table = _numbers(b"".join(self._sector(at) for at in dict.fromkeys(listed) if at <= LAST_SECTOR))
        entries = self._large(directory)
        self._root = struct.unpack_from("<I", entries, 116)[0]
        self._places: dict[str, tuple[int, int]] = {}
        for at in range(0, len(entries), ENTRY_BYTES):
            name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
            self._places.setdefault(name.casefold(), struct.unpack_from("<II", entries, at + 116))

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._places

    def read(self, name: str) -> bytes:
        start, size = self._places[name.casefold()]
        if size >= self._least_large:
            return self._large(start)[:size]
        table = _numbers(self._large(self._small_table))
        return _chain(self._large(self._root), SMALL_SECTOR_BYTES, table, start)[:size]

    def _sector(self, at: int) -> bytes:
        return self._sectors[at * self._size : (at + 1) * self._size]

    def _large(self, start: int) -> bytes:
        return _chain(self._sectors, self._size, self._table, start)


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack(f"<{len(data) // 4}I", data)


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    found: dict[int, bytes] = {}
    while at <= LAST_SECTOR:
        if at in found:
            raise ValueError("a chain of sectors runs in a circle")
        found[at] = sectors[at * size : (at + 1) * size]
        at = table[at]
    return b"".join(found.values())
