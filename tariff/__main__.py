from tariff.cli import main

main(prog_name="tariff")
