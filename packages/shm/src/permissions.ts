// Names at once all the Deno permissions that are missing. Deno would name one for each try.

import { lstatSync } from "node:fs";
import { IS_DENO } from "@concurrent-maps/core/internal";
import { chosenFolder, thisPlatform } from "./platform.ts";

interface Permissions {
  querySync(descriptor: object): { state: string };
}

function isForbidden(path: string): boolean {
  try {
    lstatSync(path);
    return false;
  } catch (error) {
    return (error as Error).name === "NotCapable";
  }
}

export function checkPermissions(): void {
  if (!IS_DENO) return;
  const { Deno } = globalThis as unknown as { Deno: { permissions: Permissions } };
  const has = (descriptor: object) => Deno.permissions.querySync(descriptor).state === "granted";
  const variable = "CONCURRENT_MAPS_DIR";
  const mayLook = has({ name: "env", variable });
  const path = (mayLook ? chosenFolder() : undefined) ?? thisPlatform().folder;
  const flags = (folder: string) => ({
    ffi: "--allow-ffi",
    env: `--allow-env=${variable}`,
    read: `--allow-read=${folder}`,
    write: `--allow-write=${folder}`,
  });
  const missing = Object.entries(flags(path)).filter(([name]) => !has({ name, variable, path }));
  if (path.startsWith("/dev/") && (missing.length > 0 || isForbidden(path))) {
    throw new Error(
      `openShared() needs --allow-all to use ${path}, as Deno requires for anything in /dev. Or give every process ` +
        `another folder in ${variable}, and run Deno with ${Object.values(flags("FOLDER")).join(" ")}.`,
    );
  }
  if (missing.length === 0) return;
  throw new Error(
    `openShared() needs more permissions. Run Deno with ${missing.map(([, flag]) => flag).join(" ")}.`,
  );
}
