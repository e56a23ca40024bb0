"""Linear and mixed-integer programs in HiGHS. Nothing here knows the tariff."""
