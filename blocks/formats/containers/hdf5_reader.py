"""The program that reads an HDF5 file for `hdf5.py`. It answers in .npy arrays on standard output.

Arguments: the file; then, for one dataset, its name, the length of a piece or 0 for the whole, and
any field.
"""

import json
import sys
from contextlib import suppress
from typing import Any

import numpy as np

_PARTS = ("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"), ("real", "imaginary")
_NUMERIC_CLASSES = b"double", b"single", b"logical", b"int", b"uint"
_MOST_ITEMS, _DEEPEST = 10_001, 32


def _parts(dtype: Any) -> tuple[str, str] | None:
    """The fields of a compound type that are the parts of a complex number."""
    fields = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    found = (pair for pair in _PARTS if set(pair) == set(fields) and len(dtype.names) == 2)
    return next(((fields[real], fields[imag]) for real, imag in found), None)


def _send(array: Any, field: str = "") -> None:
    array = np.asarray(array)
    if field:
        array = array[field]
    elif parts := _parts(array.dtype):
        array = array[parts[0]] + 1j * array[parts[1]]
    np.lib.format.write_array_header_1_0(
        sys.stdout.buffer, {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
    )
    sys.stdout.buffer.write(array.tobytes())
    sys.stdout.buffer.flush()


def _single(value: Any) -> float | str | None:
    if np.size(value) != 1 or isinstance(value := np.ravel(value)[0], np.void):
        return None
    if isinstance(value, bytes | str):
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value))[:4096]
    return float(value) if isinstance(value, np.integer | np.floating) else None


class _Listing:
    """Only data that the file itself holds: no links, and no storage in other files.

    An entry is a number, a text, or a mapping that tells of a dataset, a sparse matrix or the rest.
    """

    def __init__(self, file: Any) -> None:
        self.found: dict[str, Any] = {}
        self._file, self._groups = file, set[Any]()
        self._visit("", file, 0)

    def _visit(self, name: str, item: Any, depth: int) -> None:
        """One odd member spoils no other."""
        import h5py

        if len(self.found) > _MOST_ITEMS or depth > _DEEPEST:
            return
        try:
            for key in item.attrs:
                with suppress(OSError, TypeError):
                    small = item.attrs.get_id(key).shape in ((), (1,), (1, 1))
                    own = _single(item.attrs[key]) if small else None
                    if own is not None and not key.startswith("MATLAB_"):
                        self.found[f"{name}/{key}".lstrip("/")] = own
            if isinstance(item, h5py.Group):
                self._group(name, item, depth)
            elif isinstance(item, h5py.Dataset):
                self._dataset(name, item, depth)
        except Exception as error:
            if not name:
                raise
            self.found[name] = {"other": f"unreadable ({str(error)[:60]})"}

    def _group(self, name: str, group: Any, depth: int) -> None:
        if group.id in self._groups:
            return
        self._groups.add(group.id)
        if "MATLAB_sparse" in group.attrs:
            parts = {
                key: _plain(group[key]).name for key in ("data", "ir", "jc") if _holds(group, key)
            }
            self.found[name] = {"sparse": int(group.attrs["MATLAB_sparse"]), "parts": parts}
            return
        for key in group:
            if not key.startswith("#") and _holds(group, key):
                self._visit(f"{name}/{key}".lstrip("/"), group[key], depth + 1)

    def _dataset(self, name: str, dataset: Any, depth: int) -> None:
        import h5py

        dtype, kind = _plain(dataset).dtype, dataset.attrs.get("MATLAB_class")
        kind = kind.encode() if isinstance(kind, str) else kind
        if dataset.shape is None or dataset.attrs.get("MATLAB_empty"):
            self.found[name] = {"other": "an empty array"}
        elif h5py.check_ref_dtype(dtype) is h5py.Reference and dataset.size < _MOST_ITEMS:
            # A cell, or one field of an array of structs.
            holder, _, field = name.rpartition("/")
            for number, reference in enumerate(np.ravel(dataset[()]), 1):
                member = f"{name}{{{number}}}" if kind else f"{holder}({number})/{field}"
                self._visit(member, self._file[reference], depth + 8)
        elif kind == b"char":
            self.found[name] = "".join(map(chr, np.ravel(dataset[..., :4096])))[:4096]
        elif kind and (
            not kind.startswith(_NUMERIC_CLASSES) or "MATLAB_object_decode" in dataset.attrs
        ):
            self.found[name] = {"other": "an object of MATLAB's"}
        elif dataset.size == 1 and (single := _single(dataset[()])) is not None:
            self.found[name] = single
        else:
            entry = {"at": dataset.name, "shape": dataset.shape, "matlab": kind is not None}
            if parts := _parts(dtype):
                self.found[name] = entry | {"dtype": np.result_type(dtype[parts[0]], 1j).str}
            elif dtype.kind in "biufc":
                self.found[name] = entry | {"dtype": dtype.str}
            elif fields := [key for key in dtype.names or () if dtype[key].kind in "biufc"]:
                for key in fields:
                    self.found[f"{name}.{key}"] = entry | {"dtype": dtype[key].str, "field": key}
            else:
                self.found[name] = {"other": "text or objects"}


def _holds(group: Any, key: str) -> bool:
    import h5py

    return isinstance(group.get(key, getlink=True), h5py.HardLink)


def _plain(dataset: Any) -> Any:
    if dataset.is_virtual or dataset.external:
        raise ValueError("it is stored in another file")
    return dataset


def main(path: str, name: str = "", piece: str = "0", field: str = "") -> None:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        if not name:
            _send(np.frombuffer(json.dumps(_Listing(file).found).encode(), np.uint8))
        elif not (step := int(piece)):
            _send(file[name][()], field)
        else:
            dataset = file[name]
            before = (slice(None),) * int(np.argmax(dataset.shape))
            for at in range(0, max(dataset.shape), step):
                _send(dataset[(*before, slice(at, at + step))], field)


if __name__ == "__main__":
    main(*sys.argv[1:])
