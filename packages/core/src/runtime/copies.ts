import { LAYOUT_VERSION } from "../layout.ts";
import { define } from "./objects.ts";

/**
 * Makes `instanceof` true of this class's instances from another copy of the packages too, as when some packages are
 * bundled and others are not. A subclass keeps the usual test.
 */
export function recognizeCopies(someClass: abstract new (...args: never[]) => object, name: string): void {
  const brand = Symbol.for(`concurrent-maps.${name} ${LAYOUT_VERSION}`);
  function hasInstance(this: unknown, value: unknown): boolean {
    return this === someClass
      ? brand in Object(value)
      : Function.prototype[Symbol.hasInstance].call(this, value);
  }
  define(someClass.prototype, brand, true, false);
  define(someClass, Symbol.hasInstance, hasInstance, false);
}
