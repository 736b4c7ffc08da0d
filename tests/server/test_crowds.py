from savanna_core.web.server import crowds


def test_one_busy_tab_is_no_crowd_and_a_crowd_disperses(monkeypatch):
    clock = [1e9]
    monkeypatch.setattr(crowds.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(crowds, "_visits", crowds.deque(maxlen=100))
    assert not any(crowds.is_crowded("mine") for _ in range(200))
    assert [crowds.is_crowded(tab) for tab in "abcd"] == [False, False, False, True]
    clock[0] += 6
    assert not crowds.is_crowded("mine")
