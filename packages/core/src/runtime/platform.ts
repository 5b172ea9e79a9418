// What differs between the places where the packages run.

const host = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };

export const IS_BUN: boolean = "Bun" in globalThis;
export const IS_DENO: boolean = "Deno" in globalThis;

/**
 * A module of Node, Bun or Deno; `undefined` in a browser. Not an import, which a bundler would try to resolve. The
 * caller names its type, so that a page's compiler needs none of Node's.
 */
export function builtin<Module>(name: string): Module | undefined {
  return host.process?.getBuiltinModule?.(name) as Module | undefined;
}

/** The thread's first global object. Jest gives each test file another, but lends it the first one's functions. */
export function firstRealm(): typeof globalThis {
  const load = host.process?.getBuiltinModule;
  if (load === undefined || load instanceof Function) return globalThis;
  return builtin<typeof import("node:vm")>("node:vm")?.runInThisContext("globalThis");
}

type Standard = "ReadableStream" | "structuredClone" | "TextDecoder" | "TextEncoder";

/** A global of the web's standards. Jest's jsdom environment hides these, so there it is Node's own. */
export function standard<Name extends Standard>(name: Name): (typeof globalThis)[Name] {
  return globalThis[name] ?? firstRealm()[name];
}

/** Whether this thread's end is the process's. In Deno's web workers, `isMainThread` alone says that it is. */
export function isMainThread(): boolean {
  if ("WorkerGlobalScope" in globalThis) return false;
  return builtin<typeof import("node:worker_threads")>("node:worker_threads")?.isMainThread ?? true;
}

/** False where Deno would prompt for this permission, or refuse it. */
export function isPermitted(permission: { name: string; kind?: string }): boolean {
  const { Deno } = globalThis as { Deno?: { permissions: { querySync(what: object): { state: string } } } };
  return !IS_DENO || Deno?.permissions.querySync(permission).state === "granted";
}
