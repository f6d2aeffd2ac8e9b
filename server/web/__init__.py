"""The web page, and the routes that feed it. Those serve the page alone, and may change."""
