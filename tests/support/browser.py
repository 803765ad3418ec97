"""The observer's page in headless Chromium."""

import contextlib
import shutil

from playwright.async_api import async_playwright, expect

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.asynccontextmanager
async def chromium():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        try:
            yield browser
        finally:
            await browser.close()


class Tab:
    """Uses the page as a person would. Only where things are on the canvas is read from inside."""

    def __init__(self, page):
        self.page = page
        self.complaints = []  # exceptions, dialogs, and breaches of the content security policy
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("dialog", lambda dialog: self.complaints.append(dialog.message))
        page.on("console", self._hear)

    def _hear(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.complaints.append(message.text)

    async def open(self, port):
        await self.page.goto(f"http://127.0.0.1:{port}/")
        await expect(self.page.locator("#counts")).to_contain_text("running")

    async def scene(self, expression):
        """An expression's value once the graph has been painted."""
        return await self.page.evaluate(
            f"""async () => {{
                const {{ scene, swarm }} = await import("./static/main.js");
                await new Promise(requestAnimationFrame);
                return {expression};
            }}"""
        )

    async def spots(self):
        """Where each peer is in the window, by name."""
        box = await self.page.locator("#graph").bounding_box()
        peers = await self.scene("swarm.peers.map(({ name, x, y }) => [name, x, y])")
        return {name: (box["x"] + x, box["y"] + y) for name, x, y in peers}

    async def click(self, tool, *names):
        """Click a peer, or midway between two."""
        await self.page.locator("#tools").get_by_text(tool).click()
        spots = await self.spots()
        xs, ys = zip(*(spots[name] for name in names), strict=True)
        await self.page.mouse.click(sum(xs) / len(xs), sum(ys) / len(ys))

    async def type(self, line):
        await self.page.fill("#command", line)
        await self.page.press("#command", "Enter")

    async def sees(self, selector, text):
        await expect(self.page.locator(selector)).to_contain_text(text)

    async def ranking(self):
        """The table's text from top to bottom: {peer: {column: text}}."""
        head, *rows = await self.page.locator("#ranking tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        return {name: dict(zip(head[1:], cells, strict=True)) for name, *cells in rows}
