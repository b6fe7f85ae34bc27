"""What every estimate of an error floor gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorFloor:
    """Estimate of a code's post-FEC error rates at one point, as `error_floor` returns it.

    Args:
        ber: Bit error rate (BER) of the decoded message.
        fer: Frame error rate (FER): the share of messages with a wrong bit.
        interval: 95 % confidence interval of the BER. It covers the sampling error alone, and has
            no width for a closed form.
        method: Short name of the method that gave the estimate.
        eb_n0: Eb/N0 of the point in dB, for BPSK in Gaussian noise.
        input_ber: Pre-FEC BER of hard decisions at that Eb/N0.
        lower_estimate: Whether the method leaves out some ways to fail, so that the true rates
            may be higher.
        doubts: Reasons not to rely on the estimate, each in plain words.

    Example:
        >>> print(design.error_floor(b.KP4(), input_ber=2e-4))
        BER 1.6e-16, FER 5.4e-14 at Eb/N0 8.22 dB (input BER 2.00e-04), by closed form
    """

    ber: float
    fer: float
    interval: tuple[float, float]
    method: str
    eb_n0: float
    input_ber: float
    lower_estimate: bool = False
    doubts: tuple[str, ...] = ()

    @property
    def reliable(self) -> bool:
        """Whether the estimate has no `doubts`."""
        return not self.doubts

    def __str__(self) -> str:
        low, high = self.interval
        spread = f" (95 %: {low:.1e} to {high:.1e})" if low < high else ""
        return (
            f"BER {self.ber:.1e}{spread}, FER {self.fer:.1e} at Eb/N0 {self.eb_n0:.2f} dB "
            f"(input BER {self.input_ber:.2e}), by {self.method}"
            + ("; a lower estimate" if self.lower_estimate else "")
            + "".join(f"\nUnreliable: {doubt}" for doubt in self.doubts)
        )
