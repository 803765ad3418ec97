"""A peer on asyncio: its actor and inbox, its host, and the standalone node."""
