"""The polynomial algorithms of section 3 of the paper."""
