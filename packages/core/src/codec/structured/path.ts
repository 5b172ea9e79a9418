/** A property name, an array index, or a place in a collection such as `["values()", 2]`. */
export type PathStep = string | number | [accessor: string, index: number];

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const INDEX = /^(?:0|[1-9]\d*)$/;
/** Longer names and paths are cut short, to keep a message readable. */
const MAX_NAME = 60;
const MAX_STEPS = 24;

/** Names a part of a value, as in `value.a[2].b`. */
export function describePath(steps: PathStep[]): string {
  const parts = steps.map(describeStep);
  if (parts.length > MAX_STEPS) parts.splice(MAX_STEPS / 2, parts.length - MAX_STEPS, "…");
  return `value${parts.join("")}`;
}

function describeStep(step: PathStep): string {
  if (typeof step === "object") return `.${step[0]}[${step[1]}]`;
  const name = String(step);
  if (name.length > MAX_NAME) return `[${JSON.stringify(`${name.slice(0, MAX_NAME)}…`)}]`;
  if (IDENTIFIER.test(name)) return `.${name}`;
  return `[${INDEX.test(name) ? name : JSON.stringify(name)}]`;
}
