from wearout.schemas.defaults import with_defaults


def test_objects_merge_and_all_else_is_replaced():
    defaults = {"inference": {"confidence": 0.8, "percentiles": [1, 2]}, "seed": 4, "model": {}}
    item = {"inference": {"percentiles": [10]}, "seed": None, "model": 3}
    assert with_defaults(defaults, item) == {
        "inference": {"confidence": 0.8, "percentiles": [10]},
        "seed": None,
        "model": 3,
    }
    assert defaults["inference"]["percentiles"] == [1, 2]
