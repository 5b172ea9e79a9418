import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { RUNTIMES, SLOWDOWN } from "./test/harness/runtimes.js";

/** Tiers that `npm test` leaves out. `--mode soak` runs `*.soak.test.js` and `*.soak.runtimes.js` alone. */
const TIERS = ["soak", "integration"];
/** Slow files that run with the integration tests on Node, and in the soak on Bun and Deno. */
const HEAVY = [
  "packages/chm/test/large.runtimes.js",
  "packages/orm-cache/test/pglite.runtimes.js",
  "packages/cache/test/interruptions.runtimes.js",
];
/** Slow files that need no system package, and run with the integration tests to keep `npm test` short. */
const SLOW = [
  "test/docs/examples.test.js",
  "test/contract/dropping.runtimes.js",
  "packages/bulk/test/compilers.test.js",
  "examples/orm-shop/test/shop.test.js",
  "examples/cached-server/test/cached-server.runtimes.js",
  "examples/graph-search/test/graph-search.runtimes.js",
  "examples/word-count/test/word-count.runtimes.js",
  "packages/bulk/test/pool.runtimes.js",
  "packages/cache/test/disk-failures.runtimes.js",
  "packages/cache/test/disk-threads.runtimes.js",
  "packages/reader-map/test/contract.runtimes.js",
  "test/proof/free.runtimes.js",
];
/** Long files whose code differs little by runtime: on Bun and Deno these run with the integration tests. */
const REPEATED = [
  "packages/nbhm-long/test/contract.runtimes.js",
  "packages/http-cache/test/http-cache.runtimes.js",
];
const BRIDGE = new URL("./test/harness/bridge.js", import.meta.url).href;

/** Swaps a `*.runtimes.js` file for a stand-in that runs the real file, untransformed, in a child process. */
function onRuntime(runtime) {
  return {
    name: "on-runtime",
    enforce: "pre",
    load(id) {
      if (!id.endsWith(".runtimes.js")) return null;
      const [bridge, ...args] = [BRIDGE, runtime, id].map((text) => JSON.stringify(text));
      return `import { bridge } from ${bridge};\nawait bridge(${args});`;
    },
  };
}

/** Vitest goes project by project, which would leave the longest file to run alone at the end. */
class ProofFirst extends BaseSequencer {
  async sort(files) {
    const isProof = ({ moduleId }) => Number(moduleId.endsWith("proof/scheduled.test.js"));
    return (await super.sort(files)).sort((a, b) => isProof(b) - isProof(a));
  }
}

export default defineConfig(({ mode }) => {
  /** The files of a kind in this mode, with those that have been `moved` out of `npm test` to each tier. */
  const files = (kind, moved = { integration: SLOW }) => {
    // scripts/ports names its files, from any tier.
    if (mode === "ports") return { include: [`{packages,examples,test}/**/*.${kind}.js`] };
    const isTier = TIERS.includes(mode);
    const others = TIERS.filter((tier) => tier !== mode).map((tier) => `**/*.${tier}.*`);
    const arrived = (moved[mode] ?? []).filter((file) => file.endsWith(`.${kind}.js`));
    return {
      include: [`{packages,examples,test}/**/*${isTier ? `.${mode}` : ""}.${kind}.js`, ...arrived],
      exclude: ["**/node_modules/**", ...others, ...(isTier ? [] : Object.values(moved).flat())],
    };
  };
  const runtimeFiles = (name) =>
    files(
      "runtimes",
      name === "node"
        ? { integration: [...SLOW, ...HEAVY] }
        : { integration: [...SLOW, ...REPEATED], soak: HEAVY },
    );
  return {
    test: {
      // The tests start threads of their own, so more files at once would only take turns.
      maxWorkers: 2,
      sequence: { sequencer: ProofFirst },
      projects: [
        {
          test: {
            name: "vitest",
            ...files("test"),
            testTimeout: 60_000 * SLOWDOWN,
            // Workspace links would be transformed otherwise; test the files that users get.
            server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
          },
        },
        ...(mode === "ports" ? ["node"] : RUNTIMES).map((name) => ({
          plugins: [onRuntime(name)],
          test: { name, ...runtimeFiles(name), pool: "threads" },
        })),
      ],
    },
  };
});
