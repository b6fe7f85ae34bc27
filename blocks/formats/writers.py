"""Writes arrays in every format that is read. A file takes its place only once it is whole."""

import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.formats.containers import raw, sigmf
from fiberflow.blocks.formats.containers.hdf5 import require_h5py
from fiberflow.blocks.formats.containers.stored import MOST_BYTES
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.file_io import Replacement, check_writable

CONTAINERS = ".npz", ".mat", ".h5", ".hdf5"
TEXT = ".csv", ".txt", ".tsv"
REAL_RAW = ".rf32", ".rf64"
WAVEFORMS = (".npy", *CONTAINERS, *TEXT, *sigmf.PAIR, *raw.SUFFIXES, *REAL_RAW)

_MATLAB_CLASSES = {"f8": b"double", "f4": b"single", "c16": b"double", "c8": b"single"}

save_matlab: Any = scipy.io.savemat


class Rows(NamedTuple):
    """An array that comes in pieces along its first axis."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    pieces: Callable[[], Iterable[Array]]

    @classmethod
    def of(cls, array: Any) -> "Rows":
        array = np.asarray(array)
        return cls(array.shape, array.dtype, lambda: [array])


def check_suffix(path: Path, suffixes: Iterable[str], what: str) -> None:
    if path.suffix.lower() not in (suffixes := list(suffixes)):
        raise FlowgraphError(f"{path}: the name of {what} ends in {', '.join(suffixes)}")
    if path.suffix.lower() in (".h5", ".hdf5"):
        require_h5py()
    check_writable(path)


def check_raw(path: Path, is_real: bool) -> None:
    """Only its ending tells whether a raw file holds real samples or complex ones."""
    if is_real and path.suffix.lower() in raw.SUFFIXES:
        raise FlowgraphError(f"{path}: would be read as complex; a real waveform goes in .rf32")
    if not is_real and path.suffix.lower() in REAL_RAW:
        cure = "use .cf32, or read a real recording with kind=electrical"
        raise FlowgraphError(
            f"{path}: is for a real waveform, and these samples are complex; {cure}"
        )


def write_container(
    path: Path, arrays: dict[str, Rows], matlab_hdf5: bool = False, unit: str = ""
) -> None:
    """A .npy takes only the first, whose `unit` others keep. A large .mat is of version 7.3."""
    units = {"y_unit": unit} if unit else {}
    suffix = path.suffix.lower()
    size = sum(np.prod(rows.shape) * rows.dtype.itemsize for rows in arrays.values())
    with Replacement(path) as file:
        if suffix == ".npy":
            _npy(file, next(iter(arrays.values())))
        elif suffix == ".npz":
            with zipfile.ZipFile(file, "w") as archive:
                for name, rows in (arrays | {key: Rows.of(unit) for key in units}).items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        _npy(member, rows)
        elif suffix == ".mat" and not matlab_hdf5 and size < MOST_BYTES / 2:
            whole = {
                name: np.vstack([*map(_columns, rows.pieces())]) for name, rows in arrays.items()
            }
            save_matlab(file, whole | units)
        else:
            _hdf5(file, arrays, suffix == ".mat", units)


def _columns(piece: Array) -> Array:
    return piece.reshape(len(piece) if piece.ndim else 1, -1)


def _npy(file: IO[bytes], rows: Rows) -> None:
    np.lib.format.write_array_header_1_0(
        file, {"descr": rows.dtype.str, "fortran_order": False, "shape": rows.shape}
    )
    for piece in rows.pieces():
        file.write(piece.tobytes())


def _hdf5(file: IO[bytes], arrays: dict[str, Rows], matlab: bool, units: dict[str, str]) -> None:
    require_h5py()
    import h5py

    with h5py.File(file, "w", userblock_size=512 * matlab) as root:
        for name, rows in arrays.items():
            if not matlab:
                dataset, at = root.create_dataset(name, rows.shape, rows.dtype), 0
                for piece in rows.pieces():
                    dataset[slice(at, at := at + len(piece)) if piece.ndim else ()] = piece
                continue
            real = np.zeros(0, rows.dtype).real.dtype
            dtype = np.dtype([("real", real), ("imag", real)]) if rows.dtype.kind == "c" else real
            dataset, at = root.create_dataset(name, (*rows.shape, 1, 1)[1::-1], dtype), 0
            dataset.attrs["MATLAB_class"] = np.bytes_(
                _MATLAB_CLASSES.get(rows.dtype.str[1:], rows.dtype.name.encode())
            )
            for piece in map(_columns, rows.pieces()):
                dataset[:, at : (at := at + len(piece))] = np.ascontiguousarray(piece.T).view(dtype)
        for name, unit in units.items():
            root[next(iter(arrays))].attrs[name] = np.bytes_(unit.encode())
    if matlab:
        file.seek(0)
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM")


def write_text(path: Path, names: list[str], pieces: Iterable[Array], digits: int = 17) -> None:
    """Real rows under a header, if there are names."""
    mark = "," if path.suffix.lower() == ".csv" else "\t"
    with Replacement(path) as file:
        file.write((mark.join(names) + "\n").encode() if names else b"")
        for piece in pieces:
            np.savetxt(file, piece, f"%.{digits}g", mark)


def axis_names(dimensions: int) -> list[str]:
    if dimensions > 2:
        return [f"{part}{number + 1}" for number in range(dimensions) for part in "IQ"]
    return ["I", "Q"] if dimensions == 1 else ["XI", "XQ", "YI", "YQ"]


def write_waveform(
    path: Path, samples: Rows, sample_rate: float | None, separate: bool, matlab_hdf5: bool
) -> None:
    """From complex (time, polarizations). `separate` gives containers I and Q as real columns."""
    (length, polarizations), suffix = samples.shape, path.suffix.lower()
    real = np.zeros(0, samples.dtype).real.dtype

    def reals() -> Iterator[Array]:
        return (np.ascontiguousarray(piece).view(real) for piece in samples.pieces())

    if suffix in TEXT:
        write_text(path, axis_names(polarizations), reals(), 9 if real.itemsize == 4 else 17)
    elif suffix in sigmf.PAIR:
        meta, data = sigmf.pair_of(path)
        kind, channels = ("r", 2 * polarizations) if separate else ("c", polarizations)
        with Replacement(meta) as about, Replacement(data) as file:
            about.write(sigmf.description(f"{kind}f{8 * real.itemsize}_le", channels, sample_rate))
            about.flush()
            file.writelines(piece.astype(real.newbyteorder("<")).tobytes() for piece in reals())
    elif suffix in raw.SUFFIXES:
        dtype, _ = raw.read_datatype(raw.SUFFIXES[suffix])
        with Replacement(path) as file:
            zero = None
            for piece in reals():
                if zero is None:  # counts that fill the unsigned range have their zero already
                    zero = raw.zero_of(dtype) * (piece.max(initial=0) < raw.zero_of(dtype))
                file.write(_in_range(piece + zero if zero else piece, dtype, path).tobytes())
    else:
        rows = Rows((length, 2 * polarizations), real, reals) if separate else samples
        rows = (
            rows._replace(shape=(length,))
            if rows.shape[1] == 1 and suffix in (".npy", ".npz")
            else rows
        )
        rate = {"sample_rate": Rows.of(float(sample_rate))} if sample_rate else {}
        write_container(path, {"samples": rows} | rate, matlab_hdf5)


def write_real_waveform(
    path: Path, samples: Rows, sample_rate: float | None, unit: str, matlab_hdf5: bool
) -> None:
    """From real (time, 1)."""
    suffix, size = path.suffix.lower(), samples.dtype.itemsize
    if suffix in TEXT:
        name = "signal" + f" ({unit})" * bool(unit)
        write_text(path, [name], samples.pieces(), 9 if size == 4 else 17)
    elif suffix in sigmf.PAIR:
        meta, data = sigmf.pair_of(path)
        with Replacement(meta) as about, Replacement(data) as file:
            about.write(sigmf.description(f"rf{8 * size}_le", 1, sample_rate))
            about.flush()
            file.writelines(piece.astype(f"<f{size}").tobytes() for piece in samples.pieces())
    elif suffix in REAL_RAW:
        dtype, _ = raw.read_datatype(suffix[1:])
        with Replacement(path) as file:
            file.writelines(piece.astype(dtype).tobytes() for piece in samples.pieces())
    else:
        rows = samples._replace(shape=samples.shape[:1]) if suffix in (".npy", ".npz") else samples
        rate = {"sample_rate": Rows.of(float(sample_rate))} if sample_rate else {}
        write_container(path, {"samples": rows} | rate, matlab_hdf5, unit)


def _in_range(piece: Array, dtype: np.dtype[Any], path: Path) -> Array:
    with np.errstate(invalid="ignore"):
        converted = piece.astype(dtype)
    if dtype.kind != "f" and not np.array_equal(converted, piece):
        raise FlowgraphError(
            f"{path}: the samples are no whole numbers within {dtype.name}; use .cf32"
        )
    return converted
