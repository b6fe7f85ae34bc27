"""Shows error rates as a run goes on."""

from fiberflow.blocks.measurement.meters.errors import ErrorCount, ErrorCounter, ErrorHistory


class BERScope(ErrorCounter):
    """Plot of the bit error rate (BER) and frame error rate (FER) as a run goes on.

    It is an `ErrorCounter` that also draws both rates, with their confidence intervals, against the
    bits and frames counted. Its results are the same: `errors`, `count`, `rate`, `interval`,
    `frame_errors`, `frames`, `frame_error_rate`, `frame_interval` and `q_db`.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.BSC(0.1), b.BERScope(name="ber"))
        >>> wires = graph.connect_references()
        >>> results = graph.run(bits=1e6, seed=1)  # results.figure() draws it
        >>> round(results["ber"].rate, 2)
        0.1
    """

    keywords = (
        "bit error rate",
        "frame error rate",
        "FER",
        "confidence interval",
        "Monte Carlo convergence",
    )

    is_scope = True

    _counts: type[ErrorCount] = ErrorHistory
