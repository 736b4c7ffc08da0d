"""The dashboard as a user handles it."""

import io

from PIL import Image

SETTLED = """() => window.savanna && document.querySelector('[data-serial]') && !savanna.isOpening()
    && savanna.isIdle() && !document.querySelector('[aria-busy=true]')
    && [...document.querySelectorAll('.graph')].every((graph) => graph.querySelector('.main-svg'))"""
PLOT = "document.querySelector(`#${id} .js-plotly-plot, #${id}.js-plotly-plot`)"


class Dashboard:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.problems = []
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("request", self._note_outside)

    def _note_outside(self, request):
        if not request.url.startswith((self.url, "data:", "blob:", "file:")):
            self.problems.append(f"outside request: {request.url}")

    def open(self, path="/?v=1"):
        self.page.goto(self.url + path)
        return self.settle()

    def settle(self):
        for _ in range(2):
            self.page.wait_for_timeout(80)
            self.until(SETTLED)
        return self

    def until(self, predicate):
        """Playwright's own wait evaluates text in the page, which our security policy forbids."""
        for _ in range(1200):
            if self.page.evaluate(predicate):
                return
            self.page.wait_for_timeout(50)
        raise TimeoutError(f"{predicate}\n{self.problems}")

    def go(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()
        return self.settle()

    def type(self, key, text):
        self.page.fill(f'[id="field-{key}"]', text)
        self.page.press(f'[id="field-{key}"]', "Enter")
        return self.settle()

    def choose(self, key, value):
        self.page.select_option(f"#choice-{key}", value)
        return self.settle()

    def pick(self, model):
        self.page.click(".picker summary")
        self.page.click(f"[data-edit=model][data-text={model}]")
        return self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settle()

    def open_menu(self, name):
        menu = self.page.locator("details.menu", has=self.page.locator("summary", has_text=name)).first
        if menu.get_attribute("open") is None:
            menu.locator("summary").click()

    def toggle(self, key, menu=None):
        if menu:
            self.open_menu(menu)
        self.page.click(f'[id="switch-{key}"]')
        self.page.keyboard.press("Escape")
        return self.settle()

    def upload(self, name, content, file_name="table.csv"):
        self.page.set_input_files(f"#upload-{name}", {"name": file_name, "mimeType": "text/csv", "buffer": content})
        self.until(f"() => !document.getElementById('upload-{name}').value")
        return self.settle()

    def download(self, file):
        button = self.page.locator(f'[data-download="{file}"]').first
        if not button.is_visible():
            button.locator("xpath=ancestor::details/summary").click()
        with self.page.expect_download(timeout=60_000) as started:
            button.click()
        self.page.keyboard.press("Escape")
        return started.value.path().read_bytes()

    def text(self, selector):
        return self.page.inner_text(selector)

    def hover_tip(self):
        self.page.wait_for_selector("#hover-tip")
        return self.text("#hover-tip")

    def value(self, key):
        return self.page.input_value(f'[id="field-{key}"]')

    def pairs(self):
        return self.page.evaluate("Object.fromEntries(new URLSearchParams(location.search))")

    def plot(self, graph, expression):
        return self.page.evaluate(f"(id) => {{ const plot = {PLOT}; return {expression}; }}", graph)

    def pixel(self, graph, x, y):
        self.page.locator(f"#{graph}").scroll_into_view_if_needed()
        box = self.page.locator(f"#{graph} .nsewdrag").bounding_box()
        (left, right), (bottom, top) = self.plot(graph, "[plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]")
        return box["x"] + box["width"] * (x - left) / (right - left), box["y"] + box["height"] * (top - y) / (
            top - bottom
        )

    def click(self, graph, x, y):
        self.page.mouse.click(*self.pixel(graph, x, y))
        return self.settle()

    def drag(self, start, end, steps=8):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()
        return self.settle()

    def colour_at(self, graph, x, y):
        """What is really on the screen: the commonest colour nearby, since a name may be written there."""
        left, top = self.pixel(graph, x, y)
        shot = self.page.screenshot(clip={"x": left - 1, "y": top - 12, "width": 2, "height": 24})
        return "#{:02x}{:02x}{:02x}".format(*max(Image.open(io.BytesIO(shot)).convert("RGB").getcolors())[1])
