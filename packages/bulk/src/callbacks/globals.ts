// A fixed list, not a look at `globalThis`: that also holds what the program has put there, and on a page names such
// as `name` and `top`, none of which a worker would have.
const LANGUAGE = `AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt BigInt64Array BigUint64Array
  Boolean DataView Date DisposableStack Error EvalError FinalizationRegistry Float16Array Float32Array Float64Array
  Function Infinity Int16Array Int32Array Int8Array Intl Iterator JSON Map Math NaN Number Object Promise Proxy
  RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String SuppressedError Symbol SyntaxError Temporal
  TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet WebAssembly decodeURI
  decodeURIComponent encodeURI encodeURIComponent globalThis isFinite isNaN parseFloat parseInt undefined`;

const PLATFORM = `AbortController AbortSignal Blob BroadcastChannel Buffer Bun CompressionStream DOMException
  DecompressionStream Deno Event EventTarget File FormData Headers MessageChannel ReadableStream Request Response
  TextDecoder TextDecoderStream TextEncoder TextEncoderStream TransformStream URL URLPattern URLSearchParams
  WritableStream atob btoa clearImmediate clearInterval clearTimeout console crypto fetch navigator performance process
  queueMicrotask setImmediate setInterval setTimeout structuredClone`;

/** Whether the name means the same in a worker as on the calling thread. */
export function isStandardGlobal(name: string): boolean {
  return `${LANGUAGE} ${PLATFORM}`.split(/\s+/).includes(name);
}
