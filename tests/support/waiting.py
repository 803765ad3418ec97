"""Waiting for a condition where real sockets rule out virtual time."""

import asyncio


async def until(condition, timeout_s=30):
    async with asyncio.timeout(timeout_s):
        while not condition():
            await asyncio.sleep(0.002)
