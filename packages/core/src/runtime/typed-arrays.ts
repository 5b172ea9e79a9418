// Reads a user's typed array through the language's own getters, which no subclass or own property can replace.

const TYPED_ARRAY: object = /* @__PURE__ */ Object.getPrototypeOf(Uint8Array.prototype);

function getter<T>(prototype: object, name: PropertyKey): (this: unknown) => T {
  return Object.getOwnPropertyDescriptor(prototype, name)?.get as () => T;
}

const tag = /* @__PURE__ */ getter<string | undefined>(TYPED_ARRAY, Symbol.toStringTag);
const length = /* @__PURE__ */ getter<number>(TYPED_ARRAY, "length");
const buffer = /* @__PURE__ */ getter<ArrayBufferLike>(TYPED_ARRAY, "buffer");
const byteOffset = /* @__PURE__ */ getter<number>(TYPED_ARRAY, "byteOffset");

/** The built-in class of a typed array, from whatever realm. `undefined` for anything else. */
export function typedName(value: unknown): string | undefined {
  return tag.call(value);
}

export function typedLength(array: unknown): number {
  return length.call(array);
}

export function typedBuffer(array: unknown): ArrayBufferLike {
  return buffer.call(array);
}

export function typedOffset(array: unknown): number {
  return byteOffset.call(array);
}

/** True for a Buffer too. */
export function isBytes(value: unknown): value is Uint8Array {
  return tag.call(value) === "Uint8Array";
}

/** A plain view of the bytes that the array has now, which stays that long if its buffer grows. */
export function fixedView(bytes: Uint8Array, count: number = typedLength(bytes)): Uint8Array {
  return count === 0 ? new Uint8Array(0) : new Uint8Array(typedBuffer(bytes), typedOffset(bytes), count);
}
