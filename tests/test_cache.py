import gc
import pickle
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oedcore import cache, limits
from oedcore.cache import Cache


def test_the_least_recently_used_entries_go():
    kept = Cache(2)
    for key in "abac":
        kept.get(key, key.upper)
    assert (kept.values(), kept.peek("b")) == (["A", "C"], None)


def test_all_caches_share_one_budget_and_entries_go_with_their_cache(monkeypatch):
    monkeypatch.setattr(cache, "_caches", weakref.WeakSet())
    monkeypatch.setattr(limits, "memory_bytes", lambda: 5 * limits.MB)
    first, second = Cache(9), Cache(9)
    first.put("light", np.zeros(10))
    kept = [weakref.ref(each.put(key, np.zeros(250_000))) for each, key in ((first, 1), (first, 2), (second, 3))]
    assert [each() is not None for each in kept] == [False, True, True]
    second.put("the same array again", [kept[2]()])
    assert len(second.values()) == 2 and first.peek("light") is not None
    del first
    gc.collect()
    assert [each() is not None for each in kept] == [False, False, True]
    second.put("larger than the budget", np.zeros(1_000_000))
    assert [len(value) for value in second.values()] == [1_000_000]


def test_threads_that_ask_together_work_it_out_once():
    kept, calls = Cache(2), []

    def compute():
        calls.append(time.sleep(0.05))
        return "found"

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: kept.get("key", compute), range(4))) == ["found"] * 4
    assert len(calls) == 1 and pickle.loads(pickle.dumps(kept)).values() == []
