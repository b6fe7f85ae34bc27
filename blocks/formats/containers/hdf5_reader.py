"""The program that reads an HDF5 file for `hdf5.py`. It answers in .npy arrays on standard output.

Arguments: the file; then, for one dataset, its name and the length of a piece, or 0 for the whole.
"""

import json
import sys
from typing import Any

import numpy as np


def _send(array: Any) -> None:
    array = np.asarray(array)
    if array.dtype.names:
        array = array["real"] + 1j * array["imag"]
    np.lib.format.write_array_header_1_0(
        sys.stdout.buffer, {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
    )
    sys.stdout.buffer.write(array.tobytes())
    sys.stdout.buffer.flush()


def _listing(file: Any) -> dict[str, Any]:
    """Only data that the file itself holds: no links, and no storage in other files."""
    import h5py

    found: dict[str, Any] = {}

    def note(name: str, item: Any) -> None:
        for key in item.attrs:
            own = item.attrs.get_id(key)
            if own.dtype.kind in "iuf" and own.shape in ((), (1,)):
                found[f"{name}/{key}".lstrip("/")] = float(np.ravel(item.attrs[key])[0])
        if (
            not isinstance(item, h5py.Dataset)
            or item.is_virtual
            or item.external
            or item.shape is None
        ):
            return
        kind, complex_ = item.attrs.get("MATLAB_class"), item.dtype.names == ("real", "imag")
        if (complex_ or item.dtype.kind in "biufc") and kind != b"char" and name[0] != "#":
            dtype = np.result_type(item.dtype["real"], np.complex64) if complex_ else item.dtype
            found[name] = item.shape, dtype.str, kind is not None

    note("", file)
    file.visititems(note)
    return found


def main(path: str, name: str = "", piece: str = "0") -> None:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        if not name:
            _send(np.frombuffer(json.dumps(_listing(file)).encode(), np.uint8))
        elif not (step := int(piece)):
            _send(file[name][()])
        else:
            dataset = file[name]
            before = (slice(None),) * int(np.argmax(dataset.shape))
            for at in range(0, max(dataset.shape), step):
                _send(dataset[(*before, slice(at, at + step))])


if __name__ == "__main__":
    main(*sys.argv[1:])
