def pytest_collection_modifyitems(items):
    # This one compiles every kernel anew. Started first, it does not leave the other core idle at the end.
    items.sort(key=lambda item: item.path.name != "test_repeatability.py")
