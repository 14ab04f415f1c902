"""What a person does with the map, and what they see."""

import io

import numpy as np
from PIL import Image


def search(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def pixel(page, lon, lat):
    return page.evaluate(
        """([lon, lat]) => {
            const box = map_field.getContainer().getBoundingClientRect();
            const at = map_field.latLngToContainerPoint([lat, lon]);
            return [box.left + at.x, box.top + at.y];
        }""",
        [lon, lat],
    )


def tap(page, lon, lat):
    page.touchscreen.tap(*pixel(page, lon, lat))


def press(page, lon, lat):
    """Hold a finger down."""
    x, y = pixel(page, lon, lat)
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    page.wait_for_selector("#content h2")
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def go_to(page, lon, lat, zoom):
    page.evaluate("([lat, lon, z]) => void map_field.setView([lat, lon], z, { animate: false })", [lat, lon, zoom])


def colour_at(page, lon, lat):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return np.array(picture.getpixel(tuple(int(value) for value in pixel(page, lon, lat))))


def title(page):
    return page.locator("#content h2").first.inner_text()


def facts(page):
    return dict(zip(*(page.locator(f"#content {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))


def export(page, path):
    page.tap("#tab-marks")
    with page.expect_download() as download:
        page.tap("text=Export marks")
    download.value.save_as(path)
    return path
