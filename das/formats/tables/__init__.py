"""The one reader of tables. Start at `table`; `numbers` and `times` read its columns."""
