import { defineConfig } from "vitest/config";
import { RUNTIMES } from "./test/harness/runtimes.js";

/** Tiers that `npm test` leaves out. `--mode soak` runs `*.soak.test.js` and `*.soak.runtimes.js` alone. */
const TIERS = ["soak", "integration"];
/** Slow files that `npm test` runs on Node, and leaves to the soak on Bun and Deno. */
const HEAVY = ["packages/chm/test/large.runtimes.js", "packages/orm-cache/test/pglite.runtimes.js"];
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

export default defineConfig(({ mode }) => {
  const files = (kind) => ({
    include: [`{packages,examples,test}/**/*${TIERS.includes(mode) ? `.${mode}` : ""}.${kind}.js`],
    exclude: ["**/node_modules/**", ...TIERS.filter((tier) => tier !== mode).map((tier) => `**/*.${tier}.*`)],
  });
  const runtimeFiles = (name) => {
    const { include, exclude } = files("runtimes");
    if (name === "node") return { include, exclude };
    return mode === "soak"
      ? { include: [...include, ...HEAVY], exclude }
      : { include, exclude: [...exclude, ...HEAVY] };
  };
  return {
    test: {
      // The tests start threads of their own, so more files at once would only take turns.
      maxWorkers: 2,
      projects: [
        {
          test: {
            name: "vitest",
            ...files("test"),
            testTimeout: 60_000,
            // Workspace links would be transformed otherwise; test the files that users get.
            server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
          },
        },
        ...RUNTIMES.map((name) => ({
          plugins: [onRuntime(name)],
          test: { name, ...runtimeFiles(name), pool: "threads" },
        })),
      ],
    },
  };
});
