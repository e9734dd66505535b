"""Driving the page in headless Chromium."""

# The page needs nothing but the service, so the browser is kept off the network.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MILLISECONDS = 120_000
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.getElementById("drop-zone")
    .dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def forget_refusals(errors, status):
    """The browser itself logs every response that is not a success."""
    errors[:] = [line for line in errors if f"status of {status}" not in line]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def card(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def calculate(page, title, action, **numbers):
    """Fills the form of the section with that title. Returns its answer's headline."""
    for name, value in numbers.items():
        card(page, title).locator(f"[name={name}]").fill(str(value))
    press(page, action)
    return card(page, title).locator(".verdict")


def replacement(page):
    costs = {"preventive_cost": 1, "failure_cost": 5}
    return calculate(page, "When to replace", "Find the best age", **costs)


def headline(page):
    return page.locator(".lead .verdict")


def figure(page, label):
    """The value of a figure of the lead."""
    return page.locator(".lead .figures div", has_text=label).locator("dd").first


def without_plots(page):
    """Drawing takes most of a visit's time, so a test that looks at no plot gets blank ones."""
    blank = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="3"/>'
    page.route("**/plots/*", lambda route: route.fulfill(body=blank, content_type="image/svg+xml"))
