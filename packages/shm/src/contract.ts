// What all processes that open a name must agree on.

import { type Factory, LAYOUT_VERSION, optional } from "@concurrent-maps/core/internal";

export interface Contract {
  readonly layout: number;
  readonly kind: string;
  /** Each option that is set, as it would be written in a program. JSON has no Infinity. */
  readonly options: Readonly<Record<string, string>>;
}

export function contractOf({ kind, options }: Factory<unknown>): Contract {
  const written = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([option, value]) => [option, typeof value === "string" ? JSON.stringify(value) : String(value)]);
  return { layout: LAYOUT_VERSION, kind, options: Object.fromEntries(written) };
}

/** Throws unless what is `wanted` is what is `open` under the name. That is `undefined` if it could not be read. */
export function checkContract(name: string, open: Contract | undefined, wanted: Contract): asserts open {
  const refuse = (how: string, cure: string) =>
    new TypeError(`${JSON.stringify(name)} is already open ${how}. ${cure}, or use another name.`);
  if (open?.layout !== wanted.layout) {
    throw refuse("with another layout version", "Use the same release of concurrent-maps in every process");
  }
  if (open.kind !== wanted.kind) throw refuse(`as a ${open.kind}, not a ${wanted.kind}`, "Open it as that");
  const option = Object.keys({ ...open.options, ...wanted.options }).find(
    (each) => optional(open.options, each) !== optional(wanted.options, each),
  );
  if (option === undefined) return;
  const phrase = ({ options }: Contract) =>
    Object.hasOwn(options, option) ? `${option} ${options[option]}` : `no ${option}`;
  throw refuse(
    `with ${phrase(open)}, but this call has ${phrase(wanted)}`,
    "Give every process the same options",
  );
}
