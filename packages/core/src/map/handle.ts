/**
 * What another thread needs to `attach` to a map. Send it by `postMessage`, `workerData` or a pool's task; it
 * does not survive JSON or leave the process. Treat its fields as opaque.
 *
 * `attach` infers the map's types from `K` and `V`. They restrict nothing: any handle can be assigned to any other.
 */
export interface MapHandle<K = unknown, V = unknown> {
  /** The name of the map's class. */
  readonly kind: string;
  /** The map's shared memory. */
  readonly memory: WebAssembly.Memory;
  /** The name of the key codec, if there is one. */
  readonly keyCodec?: string | undefined;
  /** The name of the value codec, if there is one. */
  readonly valueCodec?: string | undefined;
  /**
   * Never present. The tuple carries the types, but not an unknown `V`, for which a key set has a default. `object`
   * keeps handles of different types assignable.
   */
  readonly "~types"?: (unknown extends V ? [K] : [K, V]) | object;
}
