// How a class lets `openShared` of @concurrent-maps/shm build it in memory that all processes share.
//
// In a static block, the class calls `makeShareable(Class, (options) => factory)`. That function checks the user's
// options, and runs in every process. Then:
//
// - `factory.make()` runs in the one process that finds the name unused. Each `createMemory` that it calls gets a file.
//   It formats those memories and keeps nothing: it takes no handle, starts no timer and runs no user code.
// - `factory.open(memories)` runs in every process, the maker too, once `kind` and `options` have been found to equal the
//   maker's. It takes its own from the front of the list, which has them in the order they were made.
//
// A class made of several others calls their factories, from `factoryOf`, in turn. They then live and die as one.
// The class and shm may be in different copies of the packages, as when only one is bundled.
//
// Such a memory has pages that must not be touched (file.ts), and users that can be known dead (threads/liveness.ts).
// Nothing that is private to a process, such as a SharedArrayBuffer or `performance.now()`, reaches the others.

import { LAYOUT_VERSION } from "../layout.ts";
import { hide } from "../runtime/objects.ts";

/** Options by name, with their defaults filled in, and a codec as its name. */
export type FixedOptions = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Factory<T> {
  /** The class's name. */
  readonly kind: string;
  /** Those on which all processes must agree. */
  readonly options: FixedOptions;
  /** Returns the memories, in the order they were made. */
  make(): WebAssembly.Memory[];
  open(memories: WebAssembly.Memory[]): T;
}

const FACTORY = /* @__PURE__ */ Symbol.for(`concurrent-maps.factory ${LAYOUT_VERSION}`);

export function makeShareable<Options>(
  someClass: object,
  factory: (options: Options) => Factory<unknown>,
): void {
  hide(someClass, FACTORY, factory);
}

/** `undefined` if the class is not shareable. A subclass is not. */
export function factoryOf<T>(someClass: { prototype: T }, options: object): Factory<T> | undefined {
  return Object.getOwnPropertyDescriptor(Object(someClass), FACTORY)?.value(options);
}
