// Rewrites a kernel so that it tells the scheduler of each memory access before making it.

import binaryen from "assemblyscript/binaryen";
import { ATOMIC, WRITE } from "../scheduler/steps.js";

const ACCESS = /\(([if](?:32|64))\.((?:atomic\.)?(?:load|store|rmw)[\w.]*)(?: offset=(\d+))?(?: align=\d+)?/g;
const UNWATCHED = /\((?:v128\.(?:load|store)|memory\.(?!grow))\S*/;
const GLOBAL = /\(global (\S+) \(mut \w+\) (\([^()]*\))\)/g;

const FEATURES = ["Atomics", "MutableGlobals", "NontrappingFPToInt", "SignExt"];
const IMPORTS = `
  (import "proof" "step" (func $proof_step (param i32 i32)))
  (import "proof" "grow" (func $proof_grow (param i32) (result i32)))`;

/** A function to call in place of the instruction, so that the step comes after its operands are evaluated. */
function standIn(name, type, operation, offset) {
  const loads = operation.includes("load");
  const operands = loads ? [] : operation.includes("cmpxchg") ? [type, type] : [type];
  const kind = (loads ? 0 : WRITE) | (operation.startsWith("atomic") ? ATOMIC : 0);
  const result = operation.includes("store") ? "" : `(result ${type})`;
  const all = ["i32", ...operands];
  return `(func ${name} (param ${all.join(" ")}) ${result}
    (call $proof_step (i32.add (local.get 0) (i32.const ${offset})) (i32.const ${kind}))
    (${type}.${operation} offset=${offset} ${all.map((_, i) => `(local.get ${i})`).join(" ")}))`;
}

/** The result imports `proof.step` and `proof.grow`, and exports `forget`, which makes an instance as new. */
export function instrument(binary) {
  const original = binaryen.readBinary(binary);
  const text = original.emitText();
  original.dispose();
  const unwatched = text.match(UNWATCHED);
  if (unwatched) throw new Error(`The kernel uses ${unwatched[0]}), which instrument.js does not watch yet`);

  const standIns = new Map();
  const body = text
    .replaceAll("(memory.grow", "(call $proof_grow")
    .replace(ACCESS, (_, type, operation, offset = 0) => {
      const name = `$proof_${type}.${operation}_${offset}`;
      standIns.set(name, standIn(name, type, operation, offset));
      return `(call ${name}`;
    });
  const resets = [...text.matchAll(GLOBAL)].map(([, name, initial]) => `(global.set ${name} ${initial})`);
  const added = [...standIns.values(), `(func $proof_forget (export "forget") ${resets.join(" ")})`];
  const rewritten = binaryen.parseText(
    body.replace("(import ", () => `${IMPORTS}\n(import `).replace(/\)\s*$/, () => `${added.join("\n")})`),
  );
  rewritten.setFeatures(FEATURES.reduce((all, name) => all | binaryen.Features[name], 0));
  const instrumented = rewritten.emitBinary();
  rewritten.dispose();
  return instrumented;
}
