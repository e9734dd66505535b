// Every option for reading a file, under the name by which the server's messages call it.

import { Problem } from "./api.js";
import { el, fill } from "./dom.js";
import { words } from "./format.js";

const ROLES = [
  "time", "status", "count", "time_end", "entry", "mode", "unit", "installed", "removed",
  "last_seen", "failed_if_filled", "failures", "suspensions", "failure_count", "suspension_count",
  "cumulative_failures", "at_risk", "surviving", "inspected", "shipped", "event", "reading",
  "restart", "downtime", "asset", "component", "position",
];
const PLAN_ROLES = ["preventive_cost", "failure_cost", "usage_per_period", "turnaround"];

export const listed = (text) => text.split(",").map((item) => item.trim()).filter(Boolean);
const column = (text) => (["none", "null"].includes(text.toLowerCase()) ? null : text);

function statusValues(text) {
  const pairs = listed(text).map((pair) => pair.split("=").map((side) => side.trim()));
  if (pairs.some((pair) => pair.length !== 2)) {
    const detail = "Write status_values like this: 1=failed, 0=suspended.";
    throw new Problem({ title: "A reading option is not valid", detail });
  }
  return Object.fromEntries(pairs);
}

const named = (...values) => Object.fromEntries(values.map((value) => [value, words(value)]));

/** By option: its label, and either a menu or the attributes of an input; `read` takes the text. */
const OPTIONS = {
  status_values: { label: "What statuses mean", placeholder: "1=failed, 0=suspended", read: statusValues },
  ignore_columns: { label: "Columns to ignore", placeholder: "Cost, Crew", read: listed },
  group_by: { label: "Column that names the part" },
  period: { label: "Period of a plan", menu: named("day", "week", "month", "quarter", "year") },
  turnaround_unit: { label: "Turnaround column is in", menu: named("periods", "days", "weeks", "months") },
  skip_rows: { label: "Rows that are no records", placeholder: "7, 12", pattern: "[0-9, ]*", read: (text) => listed(text).map(Number) },
  header_row: { label: "Row of the headers, or 0", type: "number", min: 0, read: Number },
  sheet: { label: "Sheet" },
  as_of: { label: "Units were still running on", type: "date" },
  in_service_since: { label: "A log's assets were new on", type: "date" },
  log_ends: { label: "A log's assets ran until", menu: named("latest_date", "last_event") },
  first_life: { label: "Stretch before a first event", menu: named("from_zero", "left_out") },
  planned_events: { label: "Planned work on repaired systems", menu: named("overhauls", "ignored") },
  population: { label: "Units in all", type: "number", min: 1, read: Number },
  failure_ages: { label: "When counted failures came", menu: named("exact", "interval", "next_interval", "before", "mid_period") },
  failures_at_zero: { label: "Failures at age 0 came before", placeholder: "1, or left_out", read: (text) => Number(text) || text },
  decimal: { label: "Decimal mark", menu: { ".": "Point", ",": "Comma" } },
  date_order: { label: "Dates", menu: named("day_first", "month_first", "year_first") },
  delimiter: { label: "Between cells", menu: { ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space", none: "Nothing" } },
  encoding: { label: "Encoding", placeholder: "cp1252" },
  one_list: { label: "Every cell is a failure's age", menu: { true: "Yes", false: "No" }, read: JSON.parse },
};

function field(name, { label, menu, read, ...attributes }) {
  const entries = menu && Object.entries({ "": "As found", ...menu });
  const control = menu
    ? el("select", {}, entries.map(([value, text]) => el("option", { value }, text)))
    : el("input", { autocomplete: "off", ...attributes });
  const element = el("label", {}, label, el("code", {}, name.split(/(?<=[._])/).map((piece) => [piece, el("wbr")])), control);
  const given = () => {
    const text = menu ? control.value : control.value.trim();
    return text ? [[name.split(".").at(-1), read ? read(text) : text]] : [];
  };
  return { element, control, given };
}

/** Fills `outlet`. Returns `given()`, the options that were entered, and `clear()`. */
export function readingOptions(outlet) {
  const plain = Object.entries(OPTIONS).map(([name, about]) => field(name, about));
  const columns = ROLES.map((role) => field(`columns.${role}`, { read: column }));
  const planned = PLAN_ROLES.map((role) => field(`plan_columns.${role}`, { read: column }));
  const grid = (fields) => el("div", { class: "fields" }, fields.map(({ element }) => element));
  fill(outlet,
    grid(plain),
    el("p", { class: "quiet" }, "Name a column by its header or its position from 1, or enter none."),
    grid([...columns, ...planned]));
  const values = (fields) => Object.fromEntries(fields.flatMap(({ given }) => given()));
  return {
    given: () => ({ ...values(plain), columns: values(columns), plan_columns: values(planned) }),
    clear: () => [...plain, ...columns, ...planned].forEach(({ control }) => { control.value = ""; }),
  };
}
