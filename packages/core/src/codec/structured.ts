// Unlike the main entry point of msgpackr, these load no native addon and read no environment variable.
import { Packr, RESET_BUFFER_MODE, REUSE_BUFFER_MODE } from "msgpackr/pack";
import { Unpackr } from "msgpackr/unpack";
import { MAX_VALUE_BYTES } from "./packed.ts";
import { damaged } from "./structured-format.ts";
import { Lowering, tooLarge } from "./structured-lower.ts";
import { Raising } from "./structured-raise.ts";
import { scan } from "./structured-scan.ts";
import { measureSegments, planSegments, readSegments, writeSegments } from "./structured-segments.ts";

/** msgpackr's own buffer, with the place of the document that it has just written. */
type Output = Uint8Array & { start: number; end: number };

/** Results up to this size are cut from a slab, and documents up to it are decoded from `scratch`. */
const SMALL_BYTES = 1024;
const SLAB_BYTES = 16 * 1024;
/** Documents past this size are not written in the buffer that msgpackr keeps for ever. */
const LARGE_BYTES = 64 * 1024;
/** Up to this many bytes, a loop copies faster than making a view to copy from. */
const LOOP_BYTES = 96;

let packr: Packr | undefined;
let unpackrOfMaps: Unpackr | undefined;
let slab: ArrayBuffer | undefined;
let slabUsed = 0;
let scratch: Uint8Array | undefined;

/**
 * Encodes what structuredClone would copy. Throws a `TypeError` naming a part that cannot be stored, or a
 * `RangeError` past the limits on depth and size. The result never changes, but may be a view of a larger buffer.
 */
export function serialize(value: object): Uint8Array {
  const lowering = new Lowering();
  const tree = lowering.lower(value, 0);
  const segments = lowering.spans.length > 0 ? planSegments(lowering.spans) : undefined;
  const segmentBytes = segments ? measureSegments(segments) : 0;
  if (lowering.size + segmentBytes > MAX_VALUE_BYTES) throw tooLarge();

  const output = lowering.size > LARGE_BYTES ? packAside(tree) : pack(tree);
  const documentBytes = output.end - output.start;
  if (documentBytes + segmentBytes > MAX_VALUE_BYTES) throw tooLarge();
  const bytes = allocate(documentBytes + segmentBytes);
  copy(output, output.start, documentBytes, bytes);
  if (segments) writeSegments(segments, bytes, documentBytes);
  return bytes;
}

/**
 * Decodes what `serialize` wrote, keeping no reference to `bytes`, which it leaves untouched. Throws for damaged
 * bytes, in time and memory proportional to their length.
 */
export function deserialize(bytes: Uint8Array): unknown {
  const { end, hasEscapes, hasIndices } = scan(bytes);
  if (!hasEscapes && end < bytes.length) throw damaged("bytes follow its end");
  const tree: unknown = (hasIndices ? mapUnpacker() : messagePack()).unpack(privateDocument(bytes, end), end);
  const value = hasEscapes || hasIndices ? new Raising(readSegments(bytes, end)).raise(tree) : tree;
  if (typeof value !== "object" || value === null) throw damaged("it is not an object");
  return value;
}

function messagePack(): Packr {
  packr ??= new Packr({ useRecords: false, variableMapSize: true, useToJSON: false });
  return packr;
}

/** Leaves the building of objects to `Raising`, which keeps those with scattered indices small. */
function mapUnpacker(): Unpackr {
  unpackrOfMaps ??= new Unpackr({ useRecords: false, mapsAsObjects: false });
  return unpackrOfMaps;
}

function pack(tree: unknown): Output {
  return messagePack().pack(tree, REUSE_BUFFER_MODE | RESET_BUFFER_MODE) as Uint8Array as Output;
}

/**
 * A call made inside another gets a buffer that msgpackr drops afterwards. `useBuffer` would free the usual one,
 * but would corrupt the output of another user of msgpackr whose getter had called us.
 */
function packAside(tree: unknown): Output {
  let output: Output | undefined;
  pack({
    get nested() {
      output = pack(tree);
      return 0;
    },
  });
  return output as Output;
}

/** msgpackr caches a DataView as a property of its source, and browsers decode no text from shared memory. */
function privateDocument(bytes: Uint8Array, end: number): Uint8Array {
  if (end > SMALL_BYTES) {
    const document = bytes.subarray(0, end);
    return bytes.buffer instanceof ArrayBuffer ? document : new Uint8Array(document);
  }
  // msgpackr reads strings faster from a Buffer.
  scratch ??= typeof Buffer === "function" ? Buffer.alloc(SMALL_BYTES) : new Uint8Array(SMALL_BYTES);
  if (end === bytes.length) scratch.set(bytes);
  else copy(bytes, 0, end, scratch);
  return scratch;
}

/** Zeroed bytes. An ArrayBuffer for each small value would cost more than encoding it. */
function allocate(length: number): Uint8Array {
  if (length > SMALL_BYTES) return new Uint8Array(length);
  if (slab === undefined || slabUsed + length > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  slabUsed += length;
  return new Uint8Array(slab, slabUsed - length, length);
}

function copy(source: Uint8Array, start: number, length: number, target: Uint8Array): void {
  if (length > LOOP_BYTES) target.set(source.subarray(start, start + length));
  else for (let i = 0; i < length; i++) target[i] = source[start + i] as number;
}
