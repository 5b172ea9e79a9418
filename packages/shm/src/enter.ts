// Becoming a member of a name: joining those who have it open, or making it. See registry.ts for the protocol.

import { MapFullError } from "@concurrent-maps/core";
import type { Factory } from "@concurrent-maps/core/internal";
import { describeRefusal, isOutOfRoom, withFiles } from "@concurrent-maps/core/internal/files";
import { type Contract, checkContract } from "./contract.ts";
import { codeOf, type Folder } from "./folder.ts";
import { Membership, type OpenName, openNames } from "./membership.ts";
import { Owner } from "./owner.ts";
import { Presence } from "./presence.ts";
import { Registry, removeAbandoned } from "./registry.ts";

/** Why another try is needed: the registry is another's for now, or the name is open though its files are gone. */
export type Obstacle = "busy" | "removed";

/** Takes an owner's lock, has `mapFiles` map its memories, and adds it to the registry. */
function register(registry: Registry, mapFiles: (owner: Owner) => void): Owner {
  const owner = new Owner(registry);
  try {
    mapFiles(owner);
    owner.check();
    registry.addMember(owner.number);
    return owner;
  } catch (error) {
    // A table that could not be made blames maxBytes, though the cause may be the filesystem.
    const refusal = owner.files.find((file) => file.refusal)?.refusal?.error;
    void owner.close();
    throw refusal?.cause ?? error;
  }
}

function join(registry: Registry, name: string, contract: Contract): Owner {
  const description = registry.description();
  checkContract(name, description, contract);
  return register(registry, (owner) => {
    for (const part of description.parts) owner.map(part);
  });
}

function make(registry: Registry, factory: Factory<unknown>, contract: Contract): Owner {
  try {
    registry.folder.removeMemoriesOf(registry.file);
    removeAbandoned(registry.folder);
    return register(registry, (owner) => {
      withFiles(
        (span) => owner.create(span),
        () => factory.make(),
      );
      registry.describe({ ...contract, parts: owner.parts }, owner.number);
    });
  } catch (error) {
    registry.remove();
    throw error;
  }
}

/** For the holder of the mutex. */
function enter(
  registry: Registry,
  name: string,
  factory: Factory<unknown>,
  contract: Contract,
): Membership | Obstacle {
  const isInUse = registry.isInUse();
  const presence = new Presence(registry.folder, registry.file);
  let owner: Owner | undefined;
  try {
    if (isInUse) owner = join(registry, name, contract);
    else if (presence.hasOthers()) return "removed";
    else if (registry.isBlank()) owner = make(registry, factory, contract);
    else registry.remove();
    return owner === undefined ? "busy" : new Membership(registry, presence, owner, contract);
  } finally {
    if (owner === undefined) presence.end();
  }
}

/** Gives an error of the system the map's name and a cure. */
function explained(error: unknown, name: string, path: string): unknown {
  const { syscall, path: culprit = path } = Object(error) as NodeJS.ErrnoException;
  if (typeof syscall !== "string" && !isOutOfRoom(error)) return error;
  const message = `Could not open ${JSON.stringify(name)}: ${describeRefusal(culprit, error)}`;
  if (isOutOfRoom(error)) return new MapFullError(message, { cause: error });
  return Object.assign(new Error(message, { cause: error }), { code: codeOf(error) });
}

/** One try, which never waits. */
export function tryToEnter(
  folder: Folder,
  name: string,
  factory: Factory<unknown>,
  contract: Contract,
): OpenName | Obstacle {
  const file = folder.registryFor(name);
  const open = openNames().get(folder.pathOf(file));
  if (open !== undefined) {
    checkContract(name, open.contract, contract);
    return open;
  }
  let registry: Registry | undefined;
  let outcome: Membership | Obstacle = "busy";
  try {
    registry = new Registry(folder, file, true);
    if (registry.tryMutex() && !registry.isRemoved()) outcome = enter(registry, name, factory, contract);
    return outcome;
  } catch (error) {
    throw explained(error, name, folder.pathOf(file));
  } finally {
    if (typeof outcome === "string") registry?.close();
    else registry?.releaseMutex();
  }
}
