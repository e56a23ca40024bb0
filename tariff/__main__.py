from tariff.cli import run

run()
