from tests.cli.conftest import subtours

__all__ = ["subtours"]
