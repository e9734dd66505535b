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


def calculate(page, title, action, **numbers):
    card = page.locator("section", has=page.get_by_role("heading", name=title))
    for name, value in numbers.items():
        card.locator(f"[name={name}]").fill(str(value))
    press(page, action)
    return card.locator(".verdict")


def replacement(page):
    costs = {"preventive_cost": 1, "failure_cost": 5}
    return calculate(page, "When to replace", "Find the best age", **costs)
