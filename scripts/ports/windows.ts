// conda-forge's Node for Windows, under Wine.
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { cached, execute, installDebianPackages } from "./install.ts";
import type { Port } from "./port.ts";

/** Node 24, Bun and Deno do not start under Debian 12's Wine. */
const NODE = "nodejs=22";

export const windows: Port = {
  system: "win32-x64",
  slowdown: 2,
  start(folder) {
    installDebianPackages("wine", "wine64");
    const node = join(folder, "node");
    cached(node, `${NODE} from conda-forge`, () => {
      if (spawnSync("micromamba", ["--version"]).error)
        throw new Error("Node for Windows comes from conda-forge, so micromamba must be on the PATH.");
      const from = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"];
      execute("micromamba", "create", "--yes", "--prefix", join(node, "env"), ...from, NODE);
    });

    // The overrides keep Wine from offering to download Mono and Gecko.
    const env = { WINEPREFIX: join(folder, "wine"), WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree,mshtml=" };
    const wine = (command: string, ...args: string[]) =>
      spawnSync(command, args, { env: { ...process.env, ...env }, stdio: "ignore", timeout: 180_000 }).status;
    const stop = () => void wine("wineserver", "--kill");

    // Wine's services inherit the streams of the program that starts them, and would hold a test's pipes open.
    mkdirSync(env.WINEPREFIX, { recursive: true });
    wine("wineserver", "--persistent");
    if (wine("winecfg", "-v", "win10") !== 0) {
      stop();
      throw new Error(`Wine does not start in ${env.WINEPREFIX}`);
    }
    return { command: ["wine", join(node, "env/node.exe")], env, stop };
  },
};
