"""The page's server. Only `app`, `gate` and `connections` load aiohttp."""
