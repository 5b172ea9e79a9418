import { describeType } from "@concurrent-maps/core/internal";
import { HELPERS } from "./helpers.ts";
import { importModule } from "./import-module.ts";

export type Fn = (...args: unknown[]) => unknown;

/** An export of the module at an absolute URL. */
export interface Export {
  readonly url: string;
  readonly name: string;
}

/** A function as text that has been checked to need nothing but standard globals and `helpers`. */
export interface Script {
  readonly expression: string;
  /** Each outer variable, with the key of the helper that it stands for. */
  readonly helpers: readonly (readonly [variable: string, helper: string])[];
  readonly name: string;
}

/** A callback in a form that can be posted. */
export type Loadable = Export | Script;

const REMEMBERED = 256;

/** A cache that starts afresh when it is full: programs have few callbacks, unless they generate them. */
export function remember<T>(cache: Map<string, T>, key: string, make: () => T): T {
  let value = cache.get(key);
  if (value === undefined) {
    value = make();
    if (cache.size >= REMEMBERED) cache.clear();
    cache.set(key, value);
  }
  return value;
}

/** Kept so that the next job finds its callbacks optimized. */
const compiled = new Map<string, Fn>();

function generate(parameters: string[], body: string): (...args: unknown[]) => Fn {
  try {
    return new Function(...parameters, body) as () => Fn;
  } catch (cause) {
    if ((cause as Error).name !== "EvalError") throw cause;
    throw new EvalError(
      "With a finite threshold a callback is rebuilt from its text, but code generation is forbidden here, by " +
        "--disallow-code-generation-from-strings or a Content-Security-Policy without 'unsafe-eval'. Give each " +
        "callback as { module, export }, or use a threshold of Infinity.",
      { cause },
    );
  }
}

function compile({ expression, helpers, name }: Script): Fn {
  const make = generate(
    helpers.map(([variable]) => variable),
    `"use strict"; return ${expression}`,
  );
  const fn: Fn = make(...helpers.map(([, helper]) => HELPERS[helper]));
  return Object.defineProperty(fn, "name", { value: name });
}

/** Kept because importing a module again takes longer than a small job. */
const modules = new Map<string, Record<string, unknown>>();

export async function loadModule(url: string): Promise<Record<string, unknown>> {
  const module = modules.get(url) ?? (await importModule(url));
  modules.set(url, module);
  return module;
}

export async function loadExport({ url, name }: Export): Promise<unknown> {
  const module = await loadModule(url);
  if (name in module) return module[name];
  throw new TypeError(`${url} has no export "${name}". It has: ${Object.keys(module).join(", ")}`);
}

export async function loadCallback(loadable: Loadable): Promise<Fn> {
  if ("expression" in loadable) {
    return remember(compiled, `${loadable.name}\n${loadable.expression}`, () => compile(loadable));
  }
  const fn = await loadExport(loadable);
  if (typeof fn === "function") return fn as Fn;
  throw new TypeError(
    `The export "${loadable.name}" of ${loadable.url} is ${describeType(fn)}, not a function`,
  );
}
