// What code that walks an object's properties finds on a map: loggers, assertions and `postMessage`.

import { define } from "../objects.ts";

/**
 * The one enumerable property of a map, a view or a cache. Assertions compare properties, and would find any two
 * equal without it. It holds nothing of the contents, and `JSON.stringify` leaves it out.
 */
export class Identity {
  readonly id: string;

  constructor(id: string) {
    this.id = id;
  }

  toJSON(): undefined {
    return undefined;
  }
}

/** Adds a property that is not enumerable. Unlike a `#private` one, it can be reached through a Proxy. */
export function hide(object: object, name: PropertyKey, value: unknown): void {
  define(object, name, value, false);
}
