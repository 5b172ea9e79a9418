// Debian's Node for arm64, under qemu-user.
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached, execute, installDebianPackages } from "./install.ts";
import type { Port } from "./port.ts";

/** The first release of Debian with a Node that the packages support. */
const RELEASE = "trixie";

/** Unpacks Node and its libraries into `root`. apt gets a state of its own, so the system's stays as it is. */
function unpackNode(root: string): void {
  const apt = join(root, "apt");
  const archives = join(apt, "archives");
  for (const folder of [archives, join(apt, "lists")])
    mkdirSync(join(folder, "partial"), { recursive: true });

  const query = ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
  const [mirror] = execute("apt-get", ...query).split("\n");
  if (!mirror) throw new Error("apt knows no mirror of Debian. Run `apt-get update`, on Debian.");
  const source = `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} ${RELEASE} main\n`;
  writeFileSync(join(apt, "sources.list"), source);
  writeFileSync(join(apt, "status"), "");

  const options = Object.entries({
    "Dir::Etc::SourceList": join(apt, "sources.list"),
    "Dir::Etc::SourceParts": "-",
    "Dir::State": apt,
    "Dir::State::Status": join(apt, "status"),
    "Dir::Cache": apt,
    "APT::Architecture": "arm64",
    "APT::Architectures": "arm64",
  }).flatMap(([name, value]) => ["-o", `${name}=${value}`]);
  execute("apt-get", ...options, "update", "--error-on=any");
  execute("apt-get", ...options, "install", "--yes", "--download-only", "--no-install-recommends", "nodejs");

  for (const name of readdirSync(archives)) {
    if (name.endsWith(".deb")) execute("dpkg-deb", "--extract", join(archives, name), root);
  }
  symlinkSync("usr/lib", join(root, "lib"));
  rmSync(apt, { recursive: true });
}

export const arm64: Port = {
  system: "linux-arm64",
  slowdown: 5,
  start(folder) {
    installDebianPackages("qemu-user-static");
    const root = join(folder, "root");
    cached(root, `Node from Debian ${RELEASE}`, () => unpackNode(root));
    return {
      // The core of Graviton 2 and Ampere Altra. The default has pointer authentication, which is slow to emulate.
      command: ["qemu-aarch64-static", "-cpu", "neoverse-n1", "-L", root, join(root, "usr/bin/node")],
      env: {},
    };
  },
};
