import os

import pytest
from scipy.special import erfc

from fiberflow.flowgraph import load
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.graph import definition_of


def qpsk_ber(eb_n0):
    return erfc(10 ** (eb_n0 / 20)) / 2


def test_a_link_is_built_saved_and_run_and_its_ber_follows_a_slider(sit, tmp_path):
    user = sit()
    for search in ("qam", "random", "modul", "awgn", "slicer"):
        user.press("Ctrl+F")
        user.type(search)
        if search == "qam":
            user.fill("order", "4")
    user.drop("ErrorCounter", 500, 200)
    user.wire("slicer", "error_counter")
    user.wire("random_bits", "error_counter.reference")
    user.type("ber", user.window.properties.name)
    user.will_do(lambda dialog: (dialog.setTextValue("snr = 4 dB"), dialog.accept()))
    user.window.commands["variable"].trigger()
    user.settle()
    user.click("awgn")
    user.fill("eb_n0", "$snr")
    user.will_name(tmp_path / "link")
    user.press("Ctrl+S")
    assert not user.window.isWindowModified()
    saved = load(tmp_path / "link.yaml").run(errors=5000)["ber"]
    assert saved.rate == pytest.approx(qpsk_ber(4), rel=0.05)
    assert "  - random_bits -> modulator -> awgn -> slicer -> ber\n" in user.text

    user.press("F5")
    assert user.count(shards=8).rate == pytest.approx(qpsk_ber(4), rel=0.05)
    user.slide("snr", 0.2)
    eb_n0 = float(user.window.variables.fields["snr"].line.text().removesuffix(" dB"))
    assert -3 < eb_n0 < -1
    assert user.count(shards=8).rate == pytest.approx(qpsk_ber(eb_n0), rel=0.02)
    assert float(user.reading("ber", "BER")) == pytest.approx(qpsk_ber(eb_n0), rel=0.02)
    user.press("Ctrl+Z")
    assert not user.window.isWindowModified()


def test_a_finding_shows_on_its_block_and_is_silenced_there(sit):
    graph = load("awgn-ldpc")
    graph.set("demapper.noise_variance", 5)
    user = sit(graph)
    user.press("F5")
    user.count(shards=1)
    user.until(lambda: "silence: noise-variance" in user.messages)
    assert [problem.path for problem in user.session.problems] == ["demapper"]
    user.click("demapper")
    user.type("noise-variance", user.window.properties.silence)
    user.count(shards=1)
    user.until(lambda: not user.messages)
    assert "silence: noise-variance" in user.text


def test_every_shipped_graph_opens_from_the_gallery_and_saves_back(sit, tmp_path):
    user = sit()
    user.press("Ctrl+G")
    user.until(lambda: user.window.gallery.buttons)
    assert user.window.gallery.buttons.keys() == shipped_graphs().keys()
    for name, button in user.window.gallery.buttons.items():
        button.click()
        user.settle()
        original = load(name)
        assert list(user.scene.blocks) == list(original.blocks)
        assert not user.messages
        assert len(user.scene.wires) == len(definition_of(original).wires())
        user.will_name(path := tmp_path / f"{name.replace('/', '-')}.yaml")
        user.press("Ctrl+S")
        saved = load(path).blocks
        if filed := {key for key, block in original.blocks.items() if getattr(block, "path", None)}:
            # Paths follow the file, and so are spelt anew.
            assert all(saved[k].path.resolve() == original.blocks[k].path.resolve() for k in filed)
            assert all(saved[key] == original.blocks[key] for key in saved.keys() - filed)
        else:
            assert saved == original.blocks
            assert path.read_text() == shipped_graphs()[name].read_text()


def test_a_wrong_connection_is_refused_with_the_reason(sit):
    user = sit("awgn-ldpc")
    before = user.text
    for source, target, reason in (
        ("bits", "demapper.reference", "gives bits, but demapper.reference takes symbols; put a"),
        ("encoder", "ber.reference", "already fed by bits.output"),
        ("decoder.extrinsic", "demapper.prior", "would form a cycle"),
    ):
        user.wire(source, target)
        assert reason in user.messages
    user.drag(user.at("bits", True), user.at("encoder", True))
    assert "both outputs" in user.messages
    assert user.text == before


def test_a_bad_value_is_marked_at_its_field_and_the_run_resumes_when_it_is_mended(sit):
    user = sit("textbook/uncoded")
    user.press("F5")
    user.count()
    user.click("channel")
    user.fill("eb_n0", "3 km")
    user.settle()
    assert "wrong unit" in user.window.properties.form.notes["eb_n0"].text()
    assert user.scene.blocks["channel"].problems
    assert user.reading("ber", "BER") == "–"
    user.fill("es_n0", "0")
    assert "channel: {type: AWGN, es_n0: 0}" in user.text
    assert user.count().rate > 0.2


def test_moving_deleting_pasting_and_undoing(sit):
    user = sit("awgn-ldpc")
    before = user.text
    user.drag(user.at("scatter"), user.at("scatter") + (user.at("encoder") - user.at("bits")) / 2)
    assert user.text.startswith(before + "positions:\n  bits: [0, 0]\n")
    user.press("Ctrl+L")
    assert all(x % 180 == 0 for x, _ in user.scene.positions().values())
    user.click("channel")
    user.press("Ctrl+X")
    assert "  - bits -> encoder -> modulator\n  - demapper -> decoder -> ber\n" in user.text
    user.press("Ctrl+V")
    user.press("Ctrl+V")
    assert "channel_2: {type: AWGN, eb_n0: $eb_n0}" in user.text
    user.click_wire("ber.reference")
    user.press("Del")
    assert "bits -> ber.reference" not in user.text
    edited = user.text
    for _ in range(6):
        user.press("Ctrl+Z")
    assert (user.text, user.window.commands["undo"].isEnabled()) == (before, False)
    for _ in range(6):
        user.press("Ctrl+Y")
    assert user.text == edited


def test_bypass_takes_the_noise_out(sit):
    user = sit("textbook/uncoded")
    user.click("channel")
    user.press("B")
    user.press("F5")
    assert (user.count().errors, user.window.properties.bypass.isChecked()) == (0, True)
    user.press("B")
    assert user.count().errors > 0


def test_a_repeat_is_entered_edited_and_left(sit):
    user = sit("quickstart")
    user.double_click("link")
    assert list(user.scene.blocks) == ["in", "span", "edfa", "out"]
    user.click("span")
    form = user.window.properties.form
    assert "accuracy" in form.notes["step"].text()
    user.fill("length", "60")
    assert form.fields["length"].unit.text() == "km"
    user.click("edfa")
    user.press("Ctrl+F")
    user.type("spectrum")
    user.canvas.setFocus()
    user.press("Alt+Up")
    user.settle()
    assert (user.scene.selected_blocks(), user.messages) == (["link"], "")
    assert user.session.checked.built.blocks["link"].blocks["span"].length == 60
    assert "link[49].spectrum_scope" in user.session.tallies


def test_a_constellation_is_chosen_and_a_parameter_becomes_a_slider(sit):
    user = sit("awgn-ldpc")
    user.click("modulator")
    user.choose(user.window.properties.form.choices["constellation"], "QAM")
    user.type("16", user.window.properties.form.inner["constellation"].fields["order"])
    user.click("decoder")
    user.window.properties.form.make_variable("iterations")
    user.settle()
    user.slide("iterations", 0)
    user.settle()
    blocks = user.session.checked.built.blocks
    assert (blocks["modulator"].constellation.size, blocks["decoder"].iterations) == (16, 1)


def test_closing_with_unsaved_changes_asks_first(sit, write):
    path = write(shipped_graphs()["textbook/uncoded"].read_text())
    user = sit(path)
    user.type("7 dB", user.window.variables.fields["eb_n0"])
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Cancel")
    user.window.new()
    user.will_answer("Save")
    assert user.window.close()
    assert load(path).variables["eb_n0"] == "7 dB"


def test_a_save_that_fails_or_would_bury_other_changes_loses_nothing(sit, write, monkeypatch):
    text = shipped_graphs()["textbook/uncoded"].read_text()
    user = sit(path := write(text))
    user.type("7 dB", user.window.variables.fields["eb_n0"])
    with monkeypatch.context() as patch:

        def full_disk(_):
            raise OSError(28, "No space left on device")

        patch.setattr(os, "fsync", full_disk)
        user.press("Ctrl+S")
    assert "No space left" in user.messages
    assert (path.read_text(), os.listdir(path.parent)) == (text, [path.name])
    path.write_text(text + "# theirs\n")
    user.will_answer("Cancel")
    user.press("Ctrl+S")
    assert path.read_text().endswith("# theirs\n")
    assert user.window.isWindowModified()


def test_a_graph_with_mistakes_opens_and_is_mended_as_text(sit, write):
    text = shipped_graphs()["textbook/uncoded"].read_text()
    user = sit(write(text.replace("Slicer", "Slicr")))
    assert "did you mean 'Slicer'" in user.messages
    assert user.scene.blocks["slicer"].problems
    user.will_do(lambda editor: editor.reject())
    user.window.open(write("blocks: [", "broken.yaml"))
    assert "broken.yaml:1: not valid YAML" in user.messages
    complaints = []

    def mend(dialog):
        for attempt in ("format: 1\nblocks: {", text):
            dialog.page.setPlainText(attempt)
            dialog.accept()
            complaints.append(dialog.complaint.text())

    user.will_do(mend)
    user.press("Ctrl+T")
    user.settle()
    assert "not valid YAML" in complaints[0]
    assert (user.messages, user.text) == ("", text)
