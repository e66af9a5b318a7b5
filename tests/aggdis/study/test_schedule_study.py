import aggdis


def test_blocks_of_one_parts_cost():
    study = aggdis.schedule_study(
        "auto", component="spark_plugs", costs=[1, 5], rules=["rem", "relc"], jobs=1
    )
    plugs = aggdis.schedule("auto", 0.5, "rem").replacements["spark_plugs"]
    assert study.totals["rem"][1] - study.totals["rem"][0] == 4 * plugs


def test_a_threshold_out_of_reach_does_not_lose_the_others():
    study = aggdis.schedule_study("d07", thresholds=[0.3, 0.4, 0.99], horizon=10, jobs=1)
    assert study.totals["relc"][1:] == (aggdis.schedule("d07", 0.4, "relc", horizon=10).total, None)
    assert len(study.failures) == 1
    assert study.anova[1].degrees_of_freedom == 1
    assert "The tests leave out 0.99, for all rules." in study.notes
