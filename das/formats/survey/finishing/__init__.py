"""What a rough route is given along its length: heights and limits."""
