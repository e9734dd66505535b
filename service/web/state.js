// All that the user has entered, by the address of its view. No other script keeps any of it.

const PREFIX = `wearout ${location.pathname} `;
// This tab's own copy: the browser may refuse to store it, and never stores a file.
const views = new Map();

const traits = ({ name, size, lastModified }) => ({ name, size, lastModified });
export const isChosenAgain = (before, file) => file instanceof File && JSON.stringify(before) === JSON.stringify(traits(file));

function stored(work) {
  try {
    return work(localStorage);
  } catch {
    return null;
  }
}

/** A file that was chosen before the page was loaded comes back as its `traits` alone. */
export function entered(address) {
  if (!views.has(address)) views.set(address, stored((all) => JSON.parse(all.getItem(PREFIX + address))) ?? {});
  return views.get(address);
}

export function enter(address, changes) {
  const values = Object.assign(entered(address), changes);
  const text = JSON.stringify(values, (_, value) => (value instanceof File ? traits(value) : value));
  const save = (all) => all.setItem(PREFIX + address, text) ?? true;
  if (stored(save)) return;
  // Pasted tables fill the storage, and those of earlier jobs are the least missed.
  forgetStored((each) => each.endsWith("/again"));
  stored(save);
}

const forgetStored = (wanted) => stored((all) => Object.keys(all)
  .filter((key) => key.startsWith(PREFIX) && wanted(key.slice(PREFIX.length)))
  .forEach((key) => all.removeItem(key)));

/** Of every view whose address starts so. */
export function forget(start = "") {
  for (const address of views.keys()) if (address.startsWith(start)) views.delete(address);
  forgetStored((address) => address.startsWith(start));
}
