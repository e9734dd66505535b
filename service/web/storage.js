// What the browser keeps between visits. Where it refuses to, the page works without.

/** `area` is "localStorage" or "sessionStorage". */
export function remembered(area, name) {
  const key = `wearout ${location.pathname} ${name}`;
  const attempt = (work) => {
    try {
      return work(window[area]);
    } catch {
      return null;
    }
  };
  return {
    read: () => attempt((storage) => JSON.parse(storage.getItem(key))),
    write: (value) => attempt((storage) => storage.setItem(key, JSON.stringify(value))),
  };
}
