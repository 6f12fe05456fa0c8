"""A report open in Chromium, and what a reader would see in it."""

from pathlib import Path

LAPTOP, PHONE = 1280, 375

_FAULTS = Path(__file__).with_name("layout_faults.js").read_text()
_SETTLED = """() => "ready" in document.body.dataset && !document.querySelector("[aria-busy=true]")
    && [...document.querySelectorAll(".plot")].every((plot) => plot.layout.width === plot.clientWidth)"""
_MOST_TABS = """() => Math.max(...[...document.querySelectorAll("figure")]
    .map((figure) => figure.querySelectorAll("[data-tab]").length))"""
_NEXT_TABS = """() => document.querySelectorAll("[data-tab][aria-pressed=true]")
    .forEach((tab) => (tab.nextElementSibling ?? tab.parentNode.firstElementChild).click())"""
_WHERE = """([plot, trace, index]) => {
    plot.scrollIntoView({ block: "center" });
    const { x, y } = plot.data[trace], { xaxis, yaxis } = plot.layout;
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const share = (value, [from, to]) => (value - from) / (to - from);
    const across = share(x[index], xaxis.range), up = share(y[index], yaxis.range);
    return [area.left + area.width * across, area.bottom - area.height * up];
}"""


class Reader:
    """`complaints` gathers console errors and warnings, and any request for more than the file itself."""

    def __init__(self, page, report: Path):
        self.page, self.complaints = page, []
        address = report.resolve().as_uri()
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", lambda m: m.type in ("error", "warning") and self.complaints.append(m.text))
        page.on(
            "request",
            lambda r: r.url.startswith((address, "data:", "blob:")) or self.complaints.append(r.url),
        )
        page.goto(address)
        self.simulate()

    def simulate(self):
        # Polled from here: the page's security policy forbids the eval that `wait_for_function` needs.
        for _ in range(1200):
            if self.complaints or self.page.evaluate(_SETTLED):
                return
            self.page.wait_for_timeout(50)
        raise AssertionError("the page never finished drawing")

    def press(self, selector):
        self.page.click(selector)
        self.simulate()

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 900})
        self.simulate()

    def texts(self, selector):
        return [text for text in self.page.locator(selector).all_text_contents() if text]

    def plot(self, figure, expression):
        return self.page.eval_on_selector(f"#{figure} .plot", f"plot => {expression}")

    def point_at(self, figure, trace, index):
        """Move the mouse to a mark, and return where that is once its label shows."""
        place = self.page.evaluate(_WHERE, [self.page.query_selector(f"#{figure} .plot"), trace, index])
        self.page.mouse.move(*place)
        self.page.wait_for_selector(f"#{figure} .hovertext")
        return place

    def click_on(self, figure, trace, index):
        self.page.mouse.click(*self.point_at(figure, trace, index))
        self.simulate()

    def layout_faults(self):
        """Text that overlaps or is cut off, under any tab."""
        faults = self.page.evaluate(_FAULTS)
        for _ in range(self.page.evaluate(_MOST_TABS) - 1):
            self.page.evaluate(_NEXT_TABS)
            self.simulate()
            faults += self.page.evaluate(_FAULTS)
        return sorted(set(faults))
