import aggdis
from aggdis.output import asset_histories, work_list
from tests.support.fleet_records import simulated_records, true_model


def test_a_full_page_keeps_the_newest_events_and_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(asset_histories, "_EVENTS_IN_ALL", 6)
    monkeypatch.setattr(work_list, "_ON_A_PAGE", 2)
    work = aggdis.advise(true_model(), within=7, jobs=1, **simulated_records(3, 300, seed=0))
    packed = work_list.work_list_histories(work)
    for asset, (*_, codes, left_out, _) in zip(work.assets[:2], packed["assets"], strict=True):
        events = asset.past.events()
        assert [packed["moments"][at] for at in codes[::2]] == [e[:2] for e in events[-3:]]
        assert left_out == len(events) - 3
    parts = list(work_list.work_list_parts(work))
    assert {row.asset for part in parts for row in getattr(part, "fleet_rows", ())} == {0, 1}
    assert any("only the 2 most urgent" in getattr(part, "words", "") for part in parts)
