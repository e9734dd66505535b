// The cost rate at each replacement age, against running to failure.

import { svg } from "./dom.js";
import { number } from "./format.js";

const [WIDTH, HEIGHT] = [440, 260];
const [LEFT, RIGHT, TOP, BOTTOM] = [72, WIDTH - 28, 30, HEIGHT - 44];
const MOST_BEST_AGES = 5;

/** Round numbers from 0 up to `most`. */
function ticks(most) {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = power * [1, 2, 5, 10].find((each) => most / (each * power) <= 5.001);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step);
}

const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);
const level = (y, kind) => svg("line", { class: kind, x1: LEFT, x2: RIGHT, y1: y, y2: y });

export function costChart(policy, unit) {
  const { curve, optimal_age: bestAge, run_to_failure_cost_rate: unplanned } = policy;
  // The curve climbs without end towards age 0, so the frame is set by its other end.
  const highest = 1.6 * Math.max(unplanned, curve.at(-1).cost_rate);
  // A long tail would crush the dip against the axis.
  const oldest = Math.min(curve.at(-1).age, MOST_BEST_AGES * (bestAge ?? Infinity));
  if (!(highest > 0 && Number.isFinite(highest))) return null;
  const x = (age) => LEFT + (RIGHT - LEFT) * (age / oldest);
  const y = (rate) => BOTTOM - (BOTTOM - TOP) * Math.min(rate / highest, 10);
  const points = curve.map((point) => `${x(point.age)},${y(point.cost_rate)}`).join(" ");
  const [width, height] = [RIGHT - LEFT, BOTTOM - TOP];
  const frame = { x: LEFT, y: TOP, width, height, viewBox: `${LEFT} ${TOP} ${width} ${height}` };
  const description = "Cost per unit of time, by replacement age";

  return svg("svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description },
    label(0, 14, "start", "Cost per unit of time"),
    ticks(highest).map((rate) =>
      [level(y(rate), "grid"), label(LEFT - 6, y(rate) + 4, "end", number(rate, 3))]),
    ticks(oldest).map((age) => label(x(age), BOTTOM + 18, "middle", number(age, 3))),
    label(LEFT + width / 2, HEIGHT - 5, "middle", `Replacement age${unit ? ` (${unit})` : ""}`),
    level(y(unplanned), "reference"),
    label(RIGHT, y(unplanned) - 10, "end", "Run to failure"),
    // A nested drawing clips what leaves its frame.
    svg("svg", frame, svg("polyline", { class: "curve", points })),
    bestAge !== null && svg("circle", { cx: x(bestAge), cy: y(policy.cost_rate), r: 6 }));
}
