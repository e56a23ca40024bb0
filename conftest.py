"""Property tests are seeded and quick, unless run with `--hypothesis-profile deep`."""

from hypothesis import HealthCheck, Phase, settings

_always = settings(deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("quick", _always, max_examples=60, derandomize=True, database=None)
settings.register_profile("deep", _always, max_examples=2000, derandomize=False)
# A mutant need only fail, so no time goes on shrinking its example.
settings.register_profile(
    "mutation", settings.get_profile("quick"), phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("quick")


def pytest_terminal_summary(terminalreporter, config):
    """How often the properties reached their assertions, as properties/conftest.py measured it."""
    shares = sorted(
        (share, report.nodeid)
        for report in terminalreporter.stats.get("passed", ())
        for name, share in report.user_properties
        if name == "share_asserted"
    )
    for share, test in shares if config.get_verbosity() > 0 else shares[:1]:
        terminalreporter.write_line(f"{share:.0%} of examples reach the rarest assertion of {test}")
