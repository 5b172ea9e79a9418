import { damaged, SEGMENT_HEADER_BYTES } from "../msgpack/format.ts";

/** The bytes that one buffer or view covers. */
export interface Span {
  buffer: ArrayBufferLike;
  start: number;
  end: number;
  /** The size of an element, which the offset in the segment must be a multiple of. */
  alignment: number;
  /** Where `planSegments` has put them. */
  segment: number;
  offset: number;
}

/** What becomes one ArrayBuffer: `bytes`, after as many zeros as keep its views aligned. */
export interface Segment {
  padding: number;
  bytes: Uint8Array;
}

/**
 * Gives each run of overlapping spans one segment, and tells them which. Views that share bytes thus
 * still do when decoded, and bytes that no view covers (the rest of Buffer's pool, say) are left out.
 */
export function planSegments(spans: Span[]): Segment[] {
  const byBuffer = new Map<ArrayBufferLike, Span[]>();
  for (const span of spans) {
    const others = byBuffer.get(span.buffer);
    if (others) others.push(span);
    else byBuffer.set(span.buffer, [span]);
  }
  const segments: Segment[] = [];
  for (const [buffer, sorted] of byBuffer) {
    sorted.sort((a, b) => a.start - b.start || b.end - a.end);
    for (let first = 0, next = 0; first < sorted.length; first = next) {
      let { start, end, alignment } = sorted[next++] as Span;
      for (let span = sorted[next]; span && (span.start < end || span.end === end); span = sorted[++next]) {
        end = Math.max(end, span.end);
        alignment = Math.max(alignment, span.alignment);
      }
      const padding = start % alignment;
      for (let i = first; i < next; i++) {
        const span = sorted[i] as Span;
        span.segment = segments.length;
        span.offset = span.start - start + padding;
      }
      segments.push({ padding, bytes: new Uint8Array(buffer, start, end - start) });
    }
  }
  return segments;
}

/** How many bytes `writeSegments` writes. */
export function measureSegments(segments: readonly Segment[]): number {
  let total = 0;
  for (const { padding, bytes } of segments) total += SEGMENT_HEADER_BYTES + padding + bytes.length;
  return total;
}

/** Writes the segments into `target`, which must be zero from `start` on. */
export function writeSegments(segments: readonly Segment[], target: Uint8Array, start: number): void {
  let at = start;
  for (const { padding, bytes } of segments) {
    const length = padding + bytes.length;
    for (let i = 0; i < SEGMENT_HEADER_BYTES; i++) target[at++] = length >>> (8 * i);
    target.set(bytes, at + padding);
    at += length;
  }
}

/** Copies out the segments that fill `source` from `start` up to `end`. */
export function readSegments(source: Uint8Array, start: number, end: number): ArrayBuffer[] {
  const buffers: ArrayBuffer[] = [];
  for (let at = start; at < end; ) {
    let length = 0;
    for (let i = 0; i < SEGMENT_HEADER_BYTES; i++) length += (source[at++] ?? 0) * 256 ** i;
    if (at + length > end) throw damaged("it ends inside a buffer");
    const buffer = new ArrayBuffer(length);
    new Uint8Array(buffer).set(source.subarray(at, at + length));
    buffers.push(buffer);
    at += length;
  }
  return buffers;
}
