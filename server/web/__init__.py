"""The web page, and the routes that feed it. The routes serve only the page, and may change."""
