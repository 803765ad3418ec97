"""A browser for each file, and a tab for each test. Only those that ask need Playwright."""

import os

import pytest
import pytest_asyncio


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    from tests.support.browser import chromium, find_chromium

    if find_chromium() is None:
        give_up = pytest.fail if os.environ.get("PEERS_REQUIRE_BROWSER") else pytest.skip
        give_up("the page's tests need chromium on PATH")
    async with chromium() as browser:
        yield browser


@pytest_asyncio.fixture(loop_scope="module")
async def tab(browser):
    from tests.support.browser import Tab

    window = {"width": 1200, "height": 800}
    page = await browser.new_page(viewport=window, reduced_motion="reduce", has_touch=True)
    tab = Tab(page)
    yield tab
    await page.close()
    assert not tab.complaints
