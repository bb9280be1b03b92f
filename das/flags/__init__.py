"""What the `das` and `firmware-sim` commands share: flags and exit statuses."""
