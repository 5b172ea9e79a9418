// How a class lets `openShared` of @concurrent-maps/shm build it in memory that all processes share.
//
// In a static block, the class calls `makeShareable(Class, (options) => recipe)`. That function checks the user's
// options, and runs in every process. Then:
//
// - `recipe.make()` runs in the one process that finds the name unused. Each `createMemory` that it calls is supplied.
//   It formats those memories and keeps nothing: it takes no handle, starts no timer and runs no user code.
// - `recipe.open(next)` runs in every process, the maker too, once `kind` and `terms` have been found to equal the
//   maker's. Each call of `next` gives one of the memories, in the order they were made.
//
// A class made of several others calls their recipes, from `recipeOf`, in turn. They then live and die as one.
//
// The supplier must also hear, by the id in each memory's header, whenever a handle is given out (`noteHandle`), and of
// what uses the memory in this thread (`noteAttached`, `noteDetached`). After the last user has gone, and unless a handle
// was given out, the memory reads as zeros. The three do nothing for other memories.
//
// The class and the supplier may be in different copies of the packages, as when only one is bundled.
//
// Such a memory has pages that must not be touched (heap/supply.ts), and users that can be known dead (heap/owners.ts).
// Nothing that is private to a process, such as a SharedArrayBuffer or `performance.now()`, reaches the others.

import { lazyThreadRecord } from "../heap/thread.ts";
import { LAYOUT_VERSION } from "../layout.ts";
import { define } from "../objects.ts";

/** Options by name, with their defaults filled in, and a codec as its name. */
export type Terms = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Recipe<T> {
  /** The class's name. */
  readonly kind: string;
  /** The options on which all processes must agree. */
  readonly terms: Terms;
  make(): void;
  open(next: () => WebAssembly.Memory): T;
}

/** Lifecycle callbacks for one memory in one thread. A user is any object, and may be reported twice. */
export interface Watcher {
  handedOut(): void;
  attached(user: object): void;
  detached(user: object): void;
}

const RECIPE = /* @__PURE__ */ Symbol.for(`concurrent-maps.recipe ${LAYOUT_VERSION}`);
const watchers = /* @__PURE__ */ lazyThreadRecord("watchers", () => new Map<string, Watcher>());

export function makeShareable<Options>(
  someClass: object,
  recipe: (options: Options) => Recipe<unknown>,
): void {
  define(someClass, RECIPE, recipe, false);
}

/** `undefined` if the class is not shareable. A subclass is not. */
export function recipeOf<T>(someClass: { prototype: T }, options: object): Recipe<T> | undefined {
  return Object.getOwnPropertyDescriptor(Object(someClass), RECIPE)?.value(options);
}

export function setWatcher(id: string, watcher: Watcher | undefined): void {
  if (watcher === undefined) watchers().delete(id);
  else watchers().set(id, watcher);
}

export function noteHandle(id: string): void {
  watchers().get(id)?.handedOut();
}

export function noteAttached(id: string, user: object): void {
  watchers().get(id)?.attached(user);
}

export function noteDetached(id: string, user: object): void {
  watchers().get(id)?.detached(user);
}
