"""The page's server. Only `app` and `gate` load aiohttp."""
