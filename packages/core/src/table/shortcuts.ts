// Copies of `get`, `set` and `increment` that belong to one table, as properties of the map or cache object itself.
//
// An engine inlines a call into WebAssembly only if it knows which instance it calls, and each map has its own. A
// method of the class is shared by all maps, so once a program has two, every call goes through a general stub. A
// closure is told apart at the caller's own call site, and what it has captured becomes constants there.
//
// Two habits follow from how V8 does that. A shortcut captures the constants it needs, since an imported one is
// loaded and checked at each use. And it reaches its slow paths by `call` on a captured function: were they
// inlined into it, it would be too large to be inlined itself.
//
// A shortcut must behave as the inherited method does. So it hands over to that method for anything unusual, for
// another `this`, and if the method is no longer the library's own.

import type { Packed } from "../codec/bytes/packed.ts";
import { hide, optional } from "../runtime/objects.ts";

export interface Receiver {
  /** A shortcut only compares it with the table that it was made for. */
  readonly table: object;
  /** Engines fold this away, unlike `Object.getPrototypeOf`. */
  readonly constructor: { readonly prototype: Shortcuts };
}

export interface Shortcuts {
  get(this: Receiver, key: unknown): unknown;
  set(this: Receiver, key: unknown, value: unknown): unknown;
  increment(this: Receiver, key: unknown, delta?: unknown): unknown;
  /** Those that take their place in a map that is much used: see specialize.ts. */
  successors?: Shortcuts;
}

/** The library's own methods, whatever a program has put in their place since. */
export interface UsualMethods extends Shortcuts {
  unpackValue(this: Receiver, value: Packed | undefined): unknown;
}

const NAMES = ["get", "set", "increment"] as const;

/** Any of the three methods, of a map or a cache. */
export type Methods = { readonly [Name in (typeof NAMES)[number]]?: unknown } & {
  readonly successors?: Methods;
};

/** Gives an object each shortcut whose method it inherits as `usual` has it, which leaves a subclass's own alone. */
export function addShortcuts(target: Methods, shortcuts: Methods, usual: Methods): void {
  for (const name of NAMES)
    if (Object.hasOwn(shortcuts, name) && target[name] === usual[name]) hide(target, name, shortcuts[name]);
}

/** Leaves alone a method that the program has put in a shortcut's place, and a frozen map. */
export function replaceShortcuts(map: object, old: Shortcuts, shortcuts: Shortcuts): void {
  for (const name of NAMES) {
    if (Object.getOwnPropertyDescriptor(map, name)?.value === old[name])
      Reflect.set(map, name, shortcuts[name]);
  }
}

/** They would keep the table's memory alive. */
export function removeShortcuts(target: Methods, shortcuts: Methods | undefined): void {
  if (shortcuts === undefined) return;
  for (const name of NAMES) if (target[name] === shortcuts[name]) Reflect.deleteProperty(target, name);
  removeShortcuts(target, optional(shortcuts, "successors"));
}
