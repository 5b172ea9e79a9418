import assert from "node:assert/strict";
import { parentPort, workerData } from "node:worker_threads";
import { flatten } from "./protocol.js";
import * as tools from "./tools.js";

async function main({ modules, source, place, plain, maps }) {
  const scope = { assert, ...tools };
  for (const module of modules) Object.assign(scope, await import(module));
  delete scope.default;
  for (const [name, className, handle] of maps) {
    assert.ok(className in scope, `Pass workersWith() the module that exports ${className}`);
    plain[name] = scope[className].attach(handle);
  }
  const fn = new Function(...Object.keys(scope), `"use strict"; return ${source}`)(...Object.values(scope));
  tools.arrive(place.barrier);
  return fn(plain, place);
}

main(workerData)
  .then((value) => parentPort.postMessage({ value }))
  .catch((error) => parentPort.postMessage({ error: flatten(error) }));
