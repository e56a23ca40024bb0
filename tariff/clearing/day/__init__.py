"""A whole market day: SCUC, then RTC every 15 minutes and RTD every five."""
