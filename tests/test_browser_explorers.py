"""The explorers as `serve` starts them, in Voila and in JupyterLab, worked from the keyboard in Chromium."""

import hashlib
import re
import sys
from contextlib import contextmanager

import pytest
from browser_tools import (  # noqa: F401
    PATIENCE,
    browser,
    free_port,
    listening,
    page,
    screenshot,
    server,
)

expect = pytest.importorskip(
    "playwright.sync_api", reason="browser tests need playwright"
).expect
expect.set_options(timeout=1000 * PATIENCE)
SLIDERS = {
    "threshold": "Cut in death rates",
    "moments": "Order of the polynomial",
    "forecast": "Life expectancy",
}


@contextmanager
def served(folder, lab):
    """The server, with Jupyter's own settings and state kept inside `folder`."""
    pytest.importorskip("jupyterlab" if lab else "voila")
    port = free_port()
    command = [
        sys.executable,
        "-c",
        f"from vitalnb.viz.serve import serve; serve({port}, False, {lab})",
    ]
    private = (
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "IPYTHONDIR",
    )
    env = {name: str(folder / f".{name.lower()}") for name in private} | {
        "JUPYTER_TOKEN": "test"
    }
    settings = (
        folder / ".jupyter_config_dir/lab/user-settings/@jupyterlab/apputils-extension"
    )
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(
        '{"fetchNews": "false", "checkForUpdates": false}'
    )
    with server(command, port, folder, env) as address:
        yield address
    assert not listening(port), "the server outlived serve()"


def control(explorer, label):
    named = explorer.page.locator("label", has_text=re.compile(f"^{label}"))
    return explorer.locator(".widget-inline-hbox:visible", has=named)


def picture(explorer):
    """A digest of the pixels that the browser has decoded."""
    pixels = """async image => {
        await image.decode();
        const canvas = Object.assign(document.createElement("canvas"), {width: 960, height: 540});
        canvas.getContext("2d").drawImage(image, 0, 0);
        return canvas.toDataURL();
    }"""
    return hashlib.sha256(explorer.locator("img").evaluate(pixels).encode()).hexdigest()


@contextmanager
def redrawn(explorer):
    """Check that the block changes both the numbers and the picture, with no complaint."""
    table, before = explorer.locator("table"), picture(explorer)
    numbers = table.text_content()
    yield
    expect(table).not_to_have_text(numbers)
    assert picture(explorer) != before
    assert explorer.locator(".vn-problem").count() == 0


def move_a_slider(explorer, name, host):
    explorer.scroll_into_view_if_needed()
    expect(explorer.locator("table")).to_be_visible()
    with redrawn(explorer):
        control(explorer, SLIDERS[name]).locator(".noUi-handle").press("ArrowRight")
    overflow = """box => Math.max(...[box, ...box.querySelectorAll('.widget-box')]
        .map(b => b.scrollWidth - b.clientWidth))"""
    assert explorer.evaluate(overflow) <= 1
    box = explorer.bounding_box()
    assert box["x"] + box["width"] <= 1280 and box["height"] < 760
    screenshot(explorer.page, f"{host}_{name}")


def test_voila(page, tmp_path):  # noqa: F811
    with served(tmp_path, lab=False) as address:
        page.goto(address)
        expect(page.locator(".vn-explorer img")).to_have_count(3)
        threshold, moments, forecast = explorers = page.locator(".vn-explorer").all()
        for explorer, name in zip(explorers, SLIDERS, strict=True):
            move_a_slider(explorer, name, "voila")

        play = threshold.locator(".widget-play button").first
        with redrawn(threshold):
            play.press("Enter")
            expect(control(threshold, "Year").locator(".widget-readout")).to_have_text(
                re.compile("19..")
            )
            play.press("Enter")
        with redrawn(threshold):
            control(threshold, "Population").locator("select").select_option(
                label="Siler law"
            )
        expect(control(threshold, "Infant level")).to_be_visible()
        screenshot(page, "voila_law")

        control(moments, "Population").locator("select").select_option(
            label="Hyperbolic law"
        )
        expect(moments.locator(".vn-sentence")).to_contain_text("collapses to one term")

        with redrawn(forecast):
            control(forecast, "Method").locator("select").press("ArrowDown")
        with redrawn(forecast):
            control(forecast, "Life expectancy").locator(".noUi-handle").press(
                "ArrowRight"
            )
        good = picture(forecast)
        control(forecast, "Lifespan disparity").locator(".noUi-handle").press("Home")
        expect(forecast.locator(".vn-problem")).to_contain_text("edagger")
        assert picture(forecast) == good
        forecast.locator("code").scroll_into_view_if_needed()
        screenshot(page, "voila_refusal")
        assert page.errors == []


def test_jupyterlab(page, tmp_path):  # noqa: F811
    with served(tmp_path, lab=True) as address:
        page.goto(f"{address}/?token=test")  # the address that JupyterLab prints
        expect(page.get_by_text("Python 3 (vitalnb) | Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
        expect(page.locator(".jp-InputPrompt", has_text="[4]")).to_be_attached()
        for number, name in enumerate(SLIDERS, 1):
            page.locator(".jp-Notebook .jp-Cell").nth(
                number
            ).scroll_into_view_if_needed()
            move_a_slider(
                page.locator(".jp-Notebook .jp-Cell")
                .nth(number)
                .locator(".vn-explorer"),
                name,
                "lab",
            )
        assert (
            page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count()
            == 0
        )
        assert page.errors == []
