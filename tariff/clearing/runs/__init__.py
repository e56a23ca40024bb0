"""The market over time: SCUC, RTC and RTD."""
