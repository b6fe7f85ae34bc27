"""The light and the dark theme."""

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", reason="needs Qt's libraries", exc_type=ImportError)

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QLabel

from fiberflow.gui import theme


@pytest.fixture(autouse=True)
def _as_it_was(qapp):
    yield
    theme.choose("system")


def luminance(color):
    """As WCAG 2 defines it."""
    parts = np.array(QColor(color).getRgbF()[:3])
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def contrast(one, other):
    darker, lighter = sorted(map(luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def lightness(widget):
    image = widget.grab().toImage()
    return np.median(np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3])


@pytest.mark.parametrize("name", ["light", "dark"])
def test_colors_have_the_contrast_that_wcag_asks_for(name):
    theme.choose(name)
    texts = theme.TEXT, theme.FAINT, theme.ACCENT, theme.ERROR, theme.WARNING
    for ground in (theme.DEEP, theme.PANEL, theme.RAISED, theme.SINK):
        assert min(contrast(text, ground) for text in texts) >= 4.5
        assert min(contrast(port, ground) for port in theme.KINDS.values()) >= 3
    assert min(contrast(curve, theme.DEEP) for curve in theme.CURVES) >= 4.5


def test_an_open_window_follows_the_system_unless_a_theme_is_chosen(sit):
    user = sit("textbook/uncoded")
    user.press("F5")
    user.count()
    user.press("F6")
    window, system = user.window, QApplication.styleHints().colorSchemeChanged
    parts = [window.variables, window.readings, user.canvas, *user.board.docks]
    for scheme, light in ((Qt.ColorScheme.Light, True), (Qt.ColorScheme.Dark, False)):
        system.emit(scheme)
        QApplication.processEvents()
        assert [lightness(part) > 128 for part in parts] == [light] * len(parts)
        for label in window.findChildren(QLabel):
            assert contrast(label.palette().windowText().color(), theme.PANEL) >= 4.5
        pause = window.commands["pause"].icon().pixmap(32, 32).toImage().pixelColor(10, 16)
        assert pause == QColor(theme.TEXT)
    theme.choose("dark")
    system.emit(Qt.ColorScheme.Light)
    assert lightness(window) < 128


def test_colors_for_paper_leave_the_window_alone(qtbot):
    theme.choose("dark")
    with qtbot.assertNotEmitted(theme.signals.changed), theme.as_light():
        assert theme.DEEP == "#ffffff"
    assert luminance(theme.DEEP) < 0.02
