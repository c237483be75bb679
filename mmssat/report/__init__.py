"""Pictures and pages. They draw the goods, and take their words from `display`."""
