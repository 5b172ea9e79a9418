// Requires each module and prints what it exports, and what loading it started or allocated.
// Usage: node imports.cjs '[PEER, …]' '[MODULE, …]'
const { createHook } = require("node:async_hooks");

const [peers, modules] = process.argv.slice(2).map((list) => JSON.parse(list));
const effects = [];

function watch(owner, name) {
  owner[name] = new Proxy(owner[name], {
    construct(target, args, subclass) {
      effects.push(name);
      return Reflect.construct(target, args, subclass);
    },
  });
}

async function main() {
  // What a peer does on loading is its own affair, as are the streams and counter that these built-ins set up.
  for (const peer of [...peers, "node:process", "node:worker_threads"]) await import(peer);

  watch(globalThis, "SharedArrayBuffer");
  for (const name of ["Memory", "Module", "Instance"]) watch(WebAssembly, name);
  // Timers, workers, ports and sockets are all asynchronous resources.
  const hook = createHook({ init: (_, type) => type === "PROMISE" || effects.push(type) }).enable();
  const exported = Object.fromEntries(modules.map((name) => [name, Object.keys(require(name))]));
  const ofLoading = effects.splice(0);

  new (require("@concurrent-maps/chm").ConcurrentHashMap)();
  setTimeout(() => {});
  hook.disable();
  console.log(JSON.stringify({ exported, ofLoading, ofUse: effects }));
}

main();
