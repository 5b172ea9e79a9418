// The three ways for a map object to come by its memory: a new one, a handle's, or one that processes share.

import { makeShareable } from "../backing/shareable.ts";
import type { Codec } from "../codec/codec.ts";
import {
  type CheckedCodecs,
  type CodecNames,
  type Codecs,
  checkCodecs,
  codecMismatch,
} from "../codec/custom.ts";
import { memoryOf, OpenMemory } from "../memory/attach.ts";
import type { Shortcuts } from "../table/shortcuts.ts";
import type { Table, TableKind } from "../table/table.ts";
import type { MapHandle } from "./handle.ts";
import { type MapOptions, resolveOptions } from "./options.ts";
import { makePortable } from "./portable.ts";

/** What all of this thread's objects for one map share. */
export class OpenTable extends OpenMemory {
  table: Table;
  /** One set for all the map objects, so that a call site that sees many of them still has one target. */
  shortcuts: Shortcuts | undefined;

  constructor(table: Table) {
    super(table.heap);
    this.table = table;
  }

  /** A WeakRef keeps this object alive until the turn ends. The memory need not wait for that. */
  protected override becomeUnused(): void {
    this.table = DETACHED;
    this.heap = this.shortcuts = undefined;
  }
}

/** Stands in for the table of a detached map, so that no operation has to check. */
export const DETACHED: Table = /* @__PURE__ */ new Proxy({} as Table, { get: detached });

function detached(): never {
  throw new TypeError("This map object has been detached. Call attach() with its handle to use it again.");
}

/** One map object's tie to shared memory: its share of this thread's table, and the codecs that it reads with. */
export class Attachment<K, V> {
  readonly kind: TableKind;
  readonly keyCodec: Codec<K> | undefined;
  readonly valueCodec: Codec<V> | undefined;
  readonly codecNames: CodecNames;
  open: OpenTable | undefined;

  private constructor(kind: TableKind, open: OpenTable, codecs: CheckedCodecs<K, V>) {
    this.kind = kind;
    this.keyCodec = codecs.keyCodec;
    this.valueCodec = codecs.valueCodec;
    this.codecNames = codecs.names;
    this.open = open;
    open.retain();
  }

  /** To a new, empty map. */
  static create<K, V>(kind: TableKind, given: MapOptions<K, V>): Attachment<K, V> {
    const { codecs, create } = resolveOptions(kind, given);
    return new Attachment(kind, new OpenTable(create()), codecs);
  }

  /** To an existing map. A map's constructor takes the result in place of options. */
  static join<K, V>(kind: TableKind, handle: MapHandle, given: Codecs<K, V> = {}): Attachment<K, V> {
    const memory = memoryOf(handle, kind.name, kind.id);
    const codecs = checkCodecs(given);
    const mismatch = codecMismatch(handle, codecs.names);
    if (mismatch !== undefined)
      throw new TypeError(`The map ${mismatch}. Pass its codecs to ${kind.name}.attach().`);
    const open = OpenMemory.find(memory, () => new OpenTable(kind.open(memory)));
    return new Attachment(kind, open, codecs);
  }

  /** Read it anew after user code has run, which may have detached the map. */
  get table(): Table {
    return this.open?.table ?? DETACHED;
  }

  handle(): MapHandle {
    return { kind: this.kind.name, memory: (this.open ?? detached()).handOut(), ...this.codecNames };
  }

  end(): void {
    const { open } = this;
    // First, so that a call that is cut short and repeated cannot leave twice.
    this.open = undefined;
    open?.release();
  }
}

/** Each class of map calls this as it is defined, so that bulk operations and `openShared` can use it. */
export function registerMap(
  mapClass: { attach(handle: MapHandle, codecs: never): unknown },
  kind: TableKind,
  load: () => Promise<{ source(): string }>,
): void {
  makePortable(mapClass, kind, async () => (await load()).source());
  makeShareable(mapClass, (given: MapOptions<unknown, unknown>) => {
    const { codecs, fixed, create } = resolveOptions(kind, given);
    return {
      kind: kind.name,
      options: fixed,
      make: () => [create().heap.memory],
      open: (memories) =>
        mapClass.attach(
          { kind: kind.name, memory: memories.shift(), ...codecs.names } as MapHandle,
          codecs as never,
        ),
    };
  });
}
