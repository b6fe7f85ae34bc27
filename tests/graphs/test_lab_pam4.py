import numpy as np

from fiberflow.flowgraph import load


def test_a_fresh_capture_locks_also_inverted_and_with_a_file_of_levels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load("lab-pam4-capture").run(seed=3)
    np.save("capture.npy", -np.load("capture.npy"))
    np.savetxt("levels.txt", np.rint((3 - 5**0.5 * np.load("sent.npy").real) / 2), "%d")
    fresh = load("lab-pam4")
    fresh.update({"capture": tmp_path / "capture.npy", "sent": tmp_path / "levels.txt"})
    for graph, inverted in ((load("lab-pam4"), False), (fresh, True)):
        results = graph.run()
        assert not results.warnings
        assert (results["lock"].inverted, results["lock"].slips) == (inverted, 0)
        assert results["snr"].snr_db > results["blind_snr"].snr_db
        assert results["ber"].rate < 1e-2
