// A program may freeze `Object.prototype`, or add to it, at any time. These keep that out of options and records.

const NOTHING: object = /* @__PURE__ */ Object.create(null);

/** An empty object that inherits nothing. Unlike one with no prototype, engines do not make it a dictionary. */
export function bare<T extends object = Record<string, unknown>>(): T {
  return Object.create(NOTHING);
}

/** Whether the object has this property only from `Object.prototype`, of whatever realm. */
function isFromObjectPrototype(object: object, name: string): boolean {
  let holder = object;
  while (holder !== null && !Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder);
  return (
    holder !== object &&
    holder !== null &&
    Object.getPrototypeOf(holder) === null &&
    Object.hasOwn(holder, "isPrototypeOf")
  );
}

/** A property that may be absent. The object may have it from its class or from defaults, but not from `Object`. */
export function optional<T extends object, Name extends keyof T & string>(
  object: T,
  name: Name,
): T[Name] | undefined {
  const value = object[name];
  return value === undefined || isFromObjectPrototype(object, name) ? undefined : value;
}

/** Makes a writable property, whatever the object inherits. Assigning would call a setter, or fail on a frozen one. */
export function define(object: object, name: PropertyKey, value: unknown, enumerable: boolean): void {
  const descriptor = { value, enumerable, writable: true, configurable: true };
  // Engines read an ordinary descriptor faster, but it would count what it inherits as its own.
  if ("get" in descriptor || "set" in descriptor) Object.setPrototypeOf(descriptor, null);
  Object.defineProperty(object, name, descriptor);
}

/** Sets an ordinary property by a name that comes from data. */
export function setOwn(object: object, name: string, value: unknown): void {
  if (name in object) define(object, name, value, true);
  else (object as Record<string, unknown>)[name] = value;
}

/** Adds a property that is not enumerable. Unlike a `#private` one, it can be reached through a Proxy. */
export function hide(object: object, name: PropertyKey, value: unknown): void {
  define(object, name, value, false);
}
