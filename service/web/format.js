// Numbers and dates as people read them.

const MISSING = "–";
const MODEL_NAMES = JSON.parse(document.querySelector("meta[name=models]")?.content ?? "{}");

export function number(value, digits = 4) {
  if (value == null) return MISSING;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-5 || size >= 1e12)) return value.toExponential(digits - 1);
  const rounding = size >= 10 ** digits
    ? { maximumFractionDigits: 0 }
    : { maximumSignificantDigits: digits };
  return value.toLocaleString("en-US", rounding);
}

export const money = (amount) => number(amount, 3);

export const percent = (fraction) => (fraction == null ? MISSING : `${number(100 * fraction, 3)}%`);

/** A model's probability, which is never known to more than a whole percent, nor certain. */
export function chance(fraction) {
  if (fraction < 0.01) return "under 1%";
  return fraction > 0.99 ? "over 99%" : `${Math.round(100 * fraction)}%`;
}

/** A number of removals, without the dust of rounding. */
export const expected = (count) => number(Number(count.toFixed(9)), 3);

export const age = (value, unit) =>
  value != null && unit ? `${number(value)} ${unit}` : number(value);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function span(bounds, write = number) {
  const { lower, upper } = bounds ?? {};
  if (lower == null) return upper == null ? MISSING : `up to ${write(upper)}`;
  return upper == null ? `${write(lower)} or more` : `${write(lower)} to ${write(upper)}`;
}

/** With no failures, a fit's model is the shortest life that the data allow. */
export const isLowerBound = ({ data_summary: seen, pooling }) =>
  !(seen.failures || seen.intervals || pooling);

/** Such as " (90% bounds: 7 to 23)", to follow an estimate; empty where there are none. */
export function boundsNote(fit, bounds, write = number) {
  const text = span(bounds, write);
  if (text === MISSING || isLowerBound(fit)) return "";
  return ` (${percent(fit.inference.confidence)} bounds: ${text})`;
}

export const unitNote = ({ data_summary: { unit } }) => (unit ? ` (${unit})` : "");

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** "few_failures" becomes "Few failures". */
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export function familyName(family, size = 1) {
  const [one, two] = MODEL_NAMES[family] ?? [];
  return (size > 1 ? two?.replace(" 2 ", ` ${size} `) : one) ?? words(family);
}

/** Of an averaged fit, the most probable. */
export function modelName({ family, components, averaging, alternatives }) {
  const first = (averaging && alternatives[0]) || { family, components: components.length };
  return familyName(first.family, first.components);
}
