"""The files that a day can come from. Each reader returns `Orders`. Read `order_list.py` first."""
