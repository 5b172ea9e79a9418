function isPlain(object: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(object);
  return prototype === Object.prototype || prototype === Array.prototype || prototype === null;
}

/** Every property's value, with an accessor's functions in place of what they would give. */
function allParts(object: object): unknown[] {
  return Reflect.ownKeys(object).map((name) => {
    const { value, get, set } = Object.getOwnPropertyDescriptor(object, name) as PropertyDescriptor;
    return get ?? set ?? value;
  });
}

/**
 * Freezes a value made only of primitives, plain objects and arrays. Anything else may have state that freezing
 * does not reach, so then it returns false and freezes nothing. Only a codec can make hidden properties.
 */
export function freezeDeeply(value: unknown, fromCodec: boolean): boolean {
  if (typeof value !== "object") return typeof value !== "function";
  if (value === null) return true;
  const objects = new Set<object>().add(value);
  for (const object of objects) {
    if (!isPlain(object)) return false;
    for (const part of fromCodec ? allParts(object) : Object.values(object)) {
      if (typeof part === "function") return false;
      if (typeof part === "object" && part !== null) objects.add(part);
    }
  }
  for (const object of objects) Object.freeze(object);
  return true;
}
