"""Shows error rates as a run goes on."""

from fiberflow.blocks.measurement.meters.errors import ErrorCount, ErrorCounter, ErrorHistory


class BERScope(ErrorCounter):
    """An ErrorCounter that also draws its rates and their intervals as the run goes on."""

    is_scope = True

    _counts: type[ErrorCount] = ErrorHistory
