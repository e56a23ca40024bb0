"""Property tests are seeded and quick, unless run with `--hypothesis-profile deep`."""

from hypothesis import HealthCheck, settings

_always = settings(deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("quick", _always, max_examples=60, derandomize=True, database=None)
settings.register_profile("deep", _always, max_examples=2000, derandomize=False)
settings.load_profile("quick")
