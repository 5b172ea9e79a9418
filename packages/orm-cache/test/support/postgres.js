import { execFileSync } from "node:child_process";
import { chownSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "./connection.js";

const VERSIONS = "/usr/lib/postgresql";

/** A throwaway PostgreSQL from Debian's package, which listens only on a socket in its own folder. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), "orm-cache-"));
  const data = join(folder, "data");
  // The server refuses to run as root.
  const idOf = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  const user = process.getuid() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const bin = join(VERSIONS, String(Math.max(...readdirSync(VERSIONS).map(Number))), "bin");
  const run = (tool, ...args) =>
    execFileSync(join(bin, tool), ["-D", data, ...args], { ...user, cwd: folder });

  run("initdb", "--no-sync", "--auth=trust", "--username=test", "--no-locale", "--encoding=UTF8");
  run("pg_ctl", "start", "-l", join(folder, "log"), "-o", `-F -p 5432 -h '' -k '${folder}'`);
  const address = { host: folder, port: 5432, user: "test", database: "postgres", ssl: false };
  const client = await connect(address);
  return {
    client,
    address: () => address,
    /** The server notices a closed socket by itself. */
    drop() {},
    async stop() {
      await client.end();
      run("pg_ctl", "stop", "-m", "immediate");
      rmSync(folder, { recursive: true });
    },
  };
}
