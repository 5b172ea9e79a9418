// Becoming a member of a name: joining those who have it open, or making it. See roster.ts for the protocol.

import { MapFullError } from "@concurrent-maps/core";
import {
  describeRefusal,
  isOutOfRoom,
  type Recipe,
  refusalOf,
  withSupplier,
} from "@concurrent-maps/core/internal";
import { codeOf, type Folder } from "./folder.ts";
import { Membership, type OpenName, openNames } from "./membership.ts";
import { Owner } from "./owner.ts";
import { Presence } from "./presence.ts";
import { Roster, removeAbandoned } from "./roster.ts";
import { type Contract, checkContract } from "./terms.ts";

/** Why another try is needed: the roster is another's for now, or the name is open though its files are gone. */
export type Obstacle = "busy" | "removed";

/** Takes an owner's lock, has `mapFiles` map its memories, and adds it to the roster. */
function register(roster: Roster, mapFiles: (owner: Owner) => void): Owner {
  const owner = new Owner(roster);
  try {
    mapFiles(owner);
    owner.check();
    roster.enrol(owner.number);
    return owner;
  } catch (error) {
    // A table that could not be made blames maxBytes, though the cause may be the filesystem.
    const refusal = owner.memories.map(refusalOf).find(Boolean);
    void owner.close();
    throw refusal?.cause ?? error;
  }
}

function join(roster: Roster, name: string, contract: Contract): Owner {
  const description = roster.description();
  checkContract(name, description, contract);
  return register(roster, (owner) => {
    for (const part of description.parts) owner.map(part);
  });
}

function make(roster: Roster, recipe: Recipe<unknown>, contract: Contract): Owner {
  try {
    roster.folder.removeMemoriesOf(roster.file);
    removeAbandoned(roster.folder);
    return register(roster, (owner) => {
      withSupplier(
        (span) => owner.create(span),
        () => recipe.make(),
      );
      roster.describe({ ...contract, parts: owner.parts }, owner.number);
    });
  } catch (error) {
    roster.remove();
    throw error;
  }
}

/** For the holder of the gate. */
function enter(
  roster: Roster,
  name: string,
  recipe: Recipe<unknown>,
  contract: Contract,
): Membership | Obstacle {
  const isInUse = roster.isInUse();
  const presence = new Presence(roster.folder, roster.file);
  let owner: Owner | undefined;
  try {
    if (isInUse) owner = join(roster, name, contract);
    else if (presence.hasOthers()) return "removed";
    else if (roster.isBlank()) owner = make(roster, recipe, contract);
    else roster.remove();
    return owner === undefined ? "busy" : new Membership(roster, presence, owner, contract);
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
  recipe: Recipe<unknown>,
  contract: Contract,
): OpenName | Obstacle {
  const file = folder.rosterFor(name);
  const open = openNames().get(folder.pathOf(file));
  if (open !== undefined) {
    checkContract(name, open.contract, contract);
    return open;
  }
  let roster: Roster | undefined;
  let outcome: Membership | Obstacle = "busy";
  try {
    roster = new Roster(folder, file, true);
    if (roster.tryGate() && !roster.isRemoved()) outcome = enter(roster, name, recipe, contract);
    return outcome;
  } catch (error) {
    throw explained(error, name, folder.pathOf(file));
  } finally {
    if (typeof outcome === "string") roster?.close();
    else roster?.leaveGate();
  }
}
