// Code for one schema, in which the engine sees one kind of object at each access. It only saves time: where compiling
// is forbidden, the general code does the same work.
//
// Names are users' text. Each goes into the source as a string literal, and none is `__proto__` (`isOrdinaryName`).

import { define } from "../../runtime/objects.ts";
import { IS_BUN } from "../../runtime/platform.ts";

export interface Source {
  read(): unknown;
}

/** Makes a record of the next values. */
export type Builder = (source: Source) => object;

/** What a compiled writer needs of `ValueWriter`. */
export interface Sink<S> {
  readonly out: { text(text: string): boolean; number(n: number): void };
  schemaHead(schema: S): boolean;
  value(value: unknown, depth: number): void;
  /** Writes a record whose first properties have these names and values. `rest` has the others' in turn. */
  properties(names: readonly string[], values: unknown[], rest: unknown[], depth: number): void;
  within(error: unknown, name: string): unknown;
}

/** Writes any record, and one of the schema fastest. */
export type Writer<S> = (sink: Sink<S>, schema: S, record: object, depth: number) => void;

let mayCompile = true;

function compile<F>(source: string, constants: Record<string, unknown>): F | undefined {
  if (!mayCompile) return undefined;
  try {
    const body = `"use strict"; const { ${Object.keys(constants).join(", ")} } = constants; return ${source}`;
    return new Function("constants", body)(constants);
  } catch (error) {
    // Ask only once where it is forbidden, as a browser reports each try. A stack overflow says nothing.
    if (!(error instanceof RangeError)) mayCompile = false;
    return undefined;
  }
}

/** Not a literal, whose hidden class would differ from that of the records read before, and slow the user's code. */
export function compileBuilder(names: readonly string[]): Builder | undefined {
  // As `setOwn`, which engines reduce to the assignment for as long as Object.prototype lacks the name.
  const stores = names
    .map((name) => JSON.stringify(name))
    .map(
      (name) =>
        `item = source.read(); if (${name} in record) define(record, ${name}, item, true); else record[${name}] = item;`,
    );
  return compile(`(source) => { const record = {}; let item; ${stores.join(" ")} return record; }`, {
    define,
  });
}

export function compileWriter<S>(names: readonly string[]): Writer<S> | undefined {
  // Its engine runs the general code faster.
  if (IS_BUN) return undefined;
  const values = names.map((_, i) => `v${i}`).join(", ");
  const reads = names.map((_, i) => `case ${i}: v${i} = item; break;`);
  const writes = names.map(
    (_, i) => `at = ${i};
      if (typeof v${i} === "number" && v${i} !== 0) out.number(v${i});
      else if (typeof v${i} !== "string" || !out.text(v${i})) sink.value(v${i}, depth);`,
  );
  // Reading by `for in` skips what a getter deletes, and stays fast if each record has a hidden class of its own.
  const source = `(sink, schema, record, depth) => {
    let ${values}, rest, at = 0;
    for (const name in record) {
      if (!owns.call(record, name)) continue;
      const item = record[name];
      if (rest === undefined && at < ${names.length} && name === names[at]) switch (at++) { ${reads.join(" ")} }
      else (rest ??= []).push(name, item);
    }
    if (rest !== undefined || at < ${names.length} || !sink.schemaHead(schema)) {
      return sink.properties(names, [${values}].slice(0, at), rest ?? [], depth);
    }
    const out = sink.out;
    try {
      ${writes.join("\n")}
    } catch (error) {
      throw sink.within(error, names[at]);
    }
  }`;
  return compile(source, { names, owns: Object.prototype.hasOwnProperty });
}
