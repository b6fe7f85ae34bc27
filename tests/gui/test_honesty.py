"""The window shows nothing that could be taken for a result and is none."""

import re
import threading
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", reason="needs Qt's libraries", exc_type=ImportError)

import numba
from numba.extending import overload
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fiberflow import blocks as b
from fiberflow.blocks.coding.tallies import DecoderTally
from fiberflow.blocks.receiver.synchronization.frequency import Offset
from fiberflow.flowgraph import Advanced, Count, Curve, Flowgraph, Reading, Tally
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.core.tally import TALLIES
from fiberflow.gui import theme
from fiberflow.gui.model.editing.scales import scale_for

pytestmark = pytest.mark.long  # each opens a window, and most run a graph

LEFT = Qt.MouseButton.LeftButton
LINK = """\
format: 1
variables: {order: 16, snr: 9 dB}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: $order}}
  channel: {type: AWGN, es_n0: $snr}
  scatter: {type: ScatterScope}
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}
connections:
  - bits -> modulator -> channel -> slicer -> ber
  - channel -> scatter
  - bits -> ber.reference
"""


def count_of(widget, color):
    """Of the pixels that have exactly this color."""
    image = widget.grab().toImage()
    return int(np.sum(np.frombuffer(image.constBits(), np.uint32) == QColor(color).rgba()))


def scroll(view, point, notches):
    keys, buttons = Qt.KeyboardModifier.NoModifier, Qt.MouseButton.NoButton
    QTest.mouseMove(view.viewport(), point)
    places = QPointF(point), QPointF(view.mapToGlobal(point))
    turn = QPoint(), QPoint(0, 120 * notches)
    event = QWheelEvent(*places, *turn, buttons, keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(view.viewport(), event)


def running(sit, write):
    user = sit(write(LINK))
    user.press("F5")
    user.count()
    user.press("F6")
    user.until(lambda: user.board.scopes["scatter"].views and not user.session.waiting)
    return user


def test_the_ideal_points_show_only_with_data(sit, write):
    user = sit(write(LINK))
    user.until(lambda: "scatter" in user.board.scopes and user.board.scopes["scatter"].views)
    (view,) = user.board.scopes["scatter"].views
    assert count_of(view, theme.ACCENT) == 0
    user.press("F5")
    user.count()
    user.until(lambda: count_of(view, theme.ACCENT) > 16)


GATE = threading.Event()


def held(value):
    raise NotImplementedError


@overload(held)
def _held(value):
    """Runs inside the compiler."""
    GATE.wait(60)
    return lambda value: value


def test_scopes_say_that_kernels_compile_and_readings_say_no_nan(sit):
    slow = numba.njit(lambda value: held(value))

    def gain(symbols):
        return symbols * (1 if threading.current_thread() is threading.main_thread() else slow(1))

    graph, bits = Flowgraph(), b.RandomBits()
    graph.connect(bits, b.Modulator(b.QAM(4)), b.Apply(gain), b.ScatterScope(name="scatter"))
    user = sit(graph)
    try:
        user.press("F5")
        dock = user.board.scopes["scatter"]
        user.until(lambda: "test honesty" in dock.veil.text())
        assert dock.veil.isVisible()
        assert re.match(r"Compiling kernel \d+ \(test honesty\), \d+ s so far", dock.veil.text())
        assert count_of(dock, theme.ACCENT) == 0
        user.window.show_figures()
        assert "Compiling" in user.window.status.text()
        assert "Compiling" in user.window.readings.notice.text()
    finally:
        GATE.set()
    user.until(lambda: not dock.veil.isVisible() and count_of(dock, theme.ACCENT))
    user.window.readings.show_tallies({"decoder": DecoderTally()}, ())
    assert user.window.readings.labels["decoder", "Iterations"][0].text() == "–"


def test_what_an_edit_has_outdated_is_marked_until_it_is_replaced(sit, write, monkeypatch):
    from fiberflow.gui.model.running import session

    user, checked = running(sit, write), threading.Event()
    dock, readings, check = user.board.scopes["scatter"], user.window.readings, session.check
    assert not dock.tag.isVisible()
    monkeypatch.setattr(session, "check", lambda *given: checked.wait(60) and check(*given))
    try:
        user.type("20 dB", user.window.variables.fields["snr"])
        user.until(lambda: dock.veil.isVisible() and readings.tag.isVisible())
        assert dock.tag.isVisible()
        assert not readings.labels["ber", "BER"][0].isEnabled()
    finally:
        checked.set()
    user.until(lambda: not (dock.tag.isVisible() or readings.tag.isVisible()))
    assert not dock.veil.isVisible()
    assert readings.labels["ber", "BER"][0].isEnabled()


@dataclass(frozen=True, repr=False)
class Drift(Tally):
    rate: float = 2.5e9
    loss_db: float = 3.0

    shown = ("rate", "loss_db")

    def curves(self):
        return {"rate": Curve("Drift (Hz)")}


@dataclass(frozen=True, repr=False)
class Wordy(Tally):
    def readings(self):
        return [Reading("Gain", "3 dB", "of the whole link, " * 6 + "at last")]


def test_readings_have_units_and_long_notes_wrap(sit):
    user = sit()
    readings = user.window.readings
    readings.raise_()
    tallies = {"cfo": Offset(1, 3.233e8), "own": Drift(), "long": Wordy()}
    user.session.tallies = tallies

    def fits():
        detail = readings.labels.get(("long", "Gain"), (None, None))[1]
        if not detail or not detail.wordWrap():
            return False
        return detail.height() >= detail.heightForWidth(detail.width())

    user.until(fits)
    assert [value.text() for value, _ in readings.labels.values()] == [
        "323.3 MHz",
        "2.5 GHz",
        "3 dB",
        "3 dB",
    ]
    detail = readings.labels["long", "Gain"][1]
    assert detail.mapTo(readings, detail.rect().bottomRight()).x() < readings.width()


def test_only_tallies_of_plain_numbers_leave_their_readings_to_the_default():
    installed_types()
    ours = [kind for kind in TALLIES.values() if kind.__module__.startswith("fiberflow.")]
    plain = {kind.__name__ for kind in ours if kind.shown and kind.readings is Tally.readings}
    assert plain <= {"Reuse", "Whitening"}


def test_a_slider_steps_through_the_valid_orders(sit, write):
    user = sit(write(LINK))
    user.until(lambda: user.window.variables.sliders["order"].maximum() < 20)
    user.window.variables.sliders["order"].setFocus()
    orders = []
    for key in ("Home", "Right", "Right", "Right", "Right"):
        user.press(key)
        user.settle()
        assert not user.messages
        orders.append(user.session.checked.built.blocks["modulator"].constellation.size)
    assert orders == [4, 8, 16, 32, 64]


def test_a_slider_passes_over_the_values_that_the_graph_refuses(sit, write):
    text = LINK.replace("order: 16", "order: 16, parts: 2").replace(
        "type: ErrorCounter", "type: ErrorCounter, frame: 1024 / $parts"
    )
    user = sit(write(text))
    user.window.variables.sliders["parts"].setFocus()

    def parts():
        user.until(lambda: user.session.settled and user.session.checked.plan)
        return user.workspace.draft.document.section("variables")["parts"]

    for wanted in (4, 8, 8):  # 1024 has no other divisor up to 10
        user.press("Right")
        assert parts() == wanted
    user.slide("parts", 0.5)
    assert parts() in (2, 4, 8)
    user.type("3", user.window.variables.fields["parts"])
    user.until(lambda: "integer" in user.messages)
    assert "parts: 3" in user.text


@pytest.mark.parametrize(
    ("kind", "name", "value", "ends"),
    [
        (b.PulseShaper, "symbol_rate", "32 GBd", ("1 GBd", "64 GBd")),
        (b.PulseShaper, "wavelength", "1550 nm", ("1472 nm", "1628 nm")),
        (b.Laser, "linewidth", "0 kHz", ("0 kHz", "400 kHz")),
        (b.Laser, "offset", "0 GHz", ("-2 GHz", "2 GHz")),
        (b.AdaptiveEqualizer, "taps", 21, (1, 43)),
        (b.AR4JA, "rate", "2/3", ("1/2", "9/10")),
        (b.WDMComb, "channels", 1, (1, 10)),
    ],
)
def test_a_slider_has_a_useful_range_of_valid_values(kind, name, value, ends):
    scale = scale_for(value, kind.parameters()[name])
    assert (scale.values[0], scale.values[-1]) == ends
    assert scale.value(scale.position(value)) == value
    others = {
        b.PulseShaper: {"symbol_rate": 1e9},
        b.AR4JA: {"lift": 16},
        b.WDMComb: {"spacing": 5e10},
    }
    for offered in scale.values:
        kind(**others.get(kind, {}) | {name: offered})


def test_a_zoomed_logarithmic_axis_keeps_its_labels(sit, write):
    user = running(sit, write)
    dock = user.board.scopes["BER so far"]
    dock.raise_()
    user.until(lambda: dock.views)
    (view,) = dock.views
    for _ in range(12):
        scroll(view, view.rect().center(), 2)
        low, high = view.left.range
        ((spacing, ticks),) = view.left.tickValues(low, high, view.left.height())
        rates = [float(text) for text in view.left.tickStrings(ticks, 1, spacing)]
        assert len(set(rates)) >= 2
        assert np.log10(rates) == pytest.approx(ticks)
        assert low <= min(ticks) <= max(ticks) <= high
    assert high - low < 0.01


def test_the_pointer_reads_a_plot(sit, write):
    user = running(sit, write)
    for title, x, y, wanted in (("scatter", 0.5, -0.8, -0.8), ("BER so far", None, -1.2, 0.063)):
        (dock := user.board.scopes[title]).raise_()
        user.until(lambda dock=dock: dock.views)
        (view,) = dock.views
        x = x or np.mean(view.bottom.range)
        QTest.mouseMove(view.viewport(), view.mapFromScene(view.box.mapViewToScene(QPointF(x, y))))
        assert view.readout.isVisible()
        read = [float(line.split()[-1]) for line in view.readout.text().split("\n")]
        assert read == pytest.approx([x, wanted], rel=0.05)
        QTest.mouseMove(view.viewport(), QPoint(3, 3))
        assert not view.readout.isVisible()


def shown(form):
    rows = {name: field for name, field in form.fields.items() if field.isVisible()}
    return sorted(rows, key=lambda name: rows[name].y())


def test_a_form_puts_the_physics_first_and_hides_nothing_that_is_given(sit, write):
    user = sit(write("format: 1\nblocks:\n  span: {type: FiberSpan, length: 80, step: 2 km}\n"))
    user.click("span")
    form, physics = user.window.properties.form, ["length", "fiber", "loss", "dispersion", "gamma"]
    user.until(form.isVisible)
    assert shown(form) == [*physics, "step"]
    assert not form.notes["fiber"].wordWrap()
    QTest.mouseClick(form.fields["dispersion"].line, LEFT)
    assert form.notes["dispersion"].wordWrap()
    QTest.mouseClick(form.folds["Raman scattering"], LEFT)
    user.fill("backward_pumps", "{1450 nm: 300 mW}")
    user.settle()
    assert user.session.checked.built.blocks["span"].backward_pumps
    QTest.mouseClick(form.folds["Raman scattering"], LEFT)
    form.fields["length"].setFocus()
    user.until(lambda: shown(form) == [*physics, "backward_pumps", "step"])
    QTest.mouseClick(user.window.properties.disabled, LEFT, pos=QPoint(6, 8))
    assert "disabled: true" in user.text


class Smoother(b.Attenuator):
    """Folds one of its parameters, and has others that are named as ours."""

    passes: Annotated[Count, Advanced("Numerics")] = 3
    section: Count = 1
    temperature: Count = 300


def test_a_users_block_folds_its_own_parameters(sit):
    graph = Flowgraph()
    graph.connect(Smoother(name="own"), b.PowerMeter())
    user = sit(graph)
    user.click("own")
    form = user.window.properties.form
    user.until(form.isVisible)
    assert shown(form) == ["section", "temperature", "loss", "power"]
    QTest.mouseClick(form.folds["Numerics"], LEFT)
    user.until(lambda: shown(form)[-1] == "passes")
