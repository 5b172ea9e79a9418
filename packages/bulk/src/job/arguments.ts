import {
  builtin,
  checkOptions,
  describeType,
  is,
  PORTABLE,
  type Portable,
  wrongType,
} from "@concurrent-maps/core/internal";
import type { Export, Fn } from "../callbacks/load.ts";
import { WorkerPool } from "../pool/worker-pool.ts";
import type { BulkOptions, ModuleReference } from "../types.ts";
import { type Plan, SCALARS } from "./fold.ts";

/** The arguments that follow the threshold, checked. The callbacks are those that `Fold` takes. */
interface Arguments extends Omit<BulkOptions<unknown>, "codecs"> {
  readonly callbacks: readonly (Fn | Export | undefined)[];
  readonly basis: unknown;
  readonly codecs: readonly Export[];
}

/** One call of a bulk operation. */
export interface Job extends Arguments {
  readonly plan: Plan;
  readonly source: Portable;
  readonly total: number;
}

const OPTIONS = {
  context: is.anything,
  signal: is.signal,
  pool: is.type("a WorkerPool", (pool) => pool instanceof WorkerPool),
  onProgress: is.callable,
  codecs: is.anything,
};

/** What a map or a view says of itself; `undefined` for anything else. */
export function portableOf(value: unknown): Portable | undefined {
  return (value as { [PORTABLE]?(): Portable } | null | undefined)?.[PORTABLE]?.();
}

export function checkSource(source: unknown): Portable {
  const portable = portableOf(source);
  if (portable && (portable.view ?? "keySet") === "keySet") return portable;
  throw new TypeError(`A bulk operation takes a shared map or a key set, not ${describeType(source)}`);
}

export const THRESHOLD: is.Rule = is.number("a number from 0 to Infinity", (n) => n >= 0);

function isReference(value: unknown): value is ModuleReference {
  return typeof value === "object" && value !== null && ("module" in value || "export" in value);
}

/** Every thread must find the same module, and none of them imports it from the caller's file. */
function absoluteUrl(module: string): string {
  // Two letters or more, because one is a Windows drive.
  if (/^[a-z][a-z\d+.-]+:/i.test(module)) return module;
  if (/^(\.{0,2}|[a-z]:)[\\/]/i.test(module)) {
    return (
      builtin<typeof import("node:url")>("node:url")?.pathToFileURL(module) ?? new URL(module, location.href)
    ).href;
  }
  throw new TypeError(
    `The module "${module}" is neither a URL nor a path. Use new URL("./file.js", import.meta.url), or ` +
      "import.meta.resolve(name) for a package.",
  );
}

function toExport(reference: unknown): Export {
  const { module, export: name } = (reference ?? {}) as Partial<ModuleReference>;
  const location = typeof module === "string" ? module : module?.href;
  if (typeof location !== "string" || typeof name !== "string") {
    throw new TypeError(
      "A module reference is { module, export }: a URL or a path, and the name of an export",
    );
  }
  return { url: absoluteUrl(location), name };
}

function toCallback(value: unknown, role: string): Fn | Export {
  if (typeof value === "function") return value as Fn;
  if (isReference(value)) return toExport(value);
  throw wrongType(`The ${role}`, "a function or { module, export }", value);
}

export function readArguments({ family, part, scalar }: Plan, args: unknown[]): Arguments {
  const rest = [...args];
  const basis = scalar && SCALARS[scalar](rest.splice(1, 1)[0], "The basis");
  const needsTwo = family === "reduce" && (part === "pair" || scalar !== undefined);
  const givenTwo = family !== "search" && (typeof rest[1] === "function" || isReference(rest[1]));
  const last = { forEach: "action", search: "search function", reduce: "reducer" }[family];

  const callbacks: (Fn | Export | undefined)[] = [];
  if (needsTwo || givenTwo) callbacks.push(toCallback(rest.shift(), "transformer"));
  else if (family === "reduce") callbacks.push(undefined);
  callbacks.push(toCallback(rest.shift(), last));

  const [given = {}] = rest;
  const { context, signal, pool, onProgress, codecs } = checkOptions(given as BulkOptions<unknown>, OPTIONS);
  return { context, signal, pool, onProgress, callbacks, basis, codecs: [codecs ?? []].flat().map(toExport) };
}
