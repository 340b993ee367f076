from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slowest tests start first, so that parallel workers end together."""
    items.sort(
        key=lambda item: (item.path.name != "test_slurm.py", item.path.parent.name != "workflow")
    )
