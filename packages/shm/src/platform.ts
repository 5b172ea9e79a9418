// What differs between systems. The figures are from each one's <sys/fcntl.h> and <sys/mman.h>.

import process from "node:process";
import { optional } from "@concurrent-maps/core/internal";

export interface Platform {
  readonly libc: string;
  /** Where the files go, unless the user says otherwise. */
  readonly folder: string;
  readonly O_CLOEXEC: number;
  readonly F_OFD_GETLK: number;
  readonly F_OFD_SETLK: number;
  readonly F_RDLCK: number;
  readonly F_WRLCK: number;
  readonly F_UNLCK: number;
  /** The offsets of these fields in a `struct flock`. */
  readonly flock: { readonly type: number; readonly start: number; readonly length: number };
  readonly MADV_DONTFORK: number | undefined;
  readonly F_DUPFD_CLOEXEC: number;
  readonly MAP_ANONYMOUS: number;
  /** The filesystems, by `statfs` type, on which a mapping keeps its file's locks. On overlayfs it does not. */
  readonly lockKeepers: readonly number[];
  /** The link that tells one container's process ids from another's. */
  readonly pidNamespace: string | undefined;
}

const PLATFORMS: Partial<Record<string, Platform>> = {
  linux: {
    // musl answers to this name too.
    libc: "libc.so.6",
    folder: "/dev/shm",
    O_CLOEXEC: 0x80000,
    F_OFD_GETLK: 36,
    F_OFD_SETLK: 37,
    F_RDLCK: 0,
    F_WRLCK: 1,
    F_UNLCK: 2,
    flock: { type: 0, start: 8, length: 16 },
    MADV_DONTFORK: 10,
    F_DUPFD_CLOEXEC: 1030,
    MAP_ANONYMOUS: 0x20,
    // tmpfs, ext4, XFS and Btrfs.
    lockKeepers: [0x01021994, 0xef53, 0x58465342, 0x9123683e],
    pidNamespace: "/proc/self/ns/pid",
  },
  darwin: {
    libc: "/usr/lib/libSystem.B.dylib",
    // Not $TMPDIR, which a service and a login may see differently, nor /tmp, which is cleaned after three idle days.
    folder: "/private/var/tmp",
    O_CLOEXEC: 0x1000000,
    F_OFD_GETLK: 92,
    F_OFD_SETLK: 90,
    F_RDLCK: 1,
    F_WRLCK: 3,
    F_UNLCK: 2,
    flock: { start: 0, length: 8, type: 20 },
    F_DUPFD_CLOEXEC: 67,
    MAP_ANONYMOUS: 0x1000,
    lockKeepers: [],
    MADV_DONTFORK: undefined,
    pidNamespace: undefined,
  },
};

const LEAST_VERSIONS = {
  // The first that is known to unmap a memory when it frees it: see core's memory/create.ts.
  Bun: "1.5",
  // Earlier ones have numbers of their own in place of file descriptors.
  Deno: "2.8",
};

/** What this system or runtime lacks, if it is not supported. */
export function whyUnsupported(): string | undefined {
  for (const [runtime, least] of Object.entries(LEAST_VERSIONS)) {
    const version = optional(process.versions, runtime.toLowerCase());
    if (version === undefined || version.localeCompare(least, "en", { numeric: true }) >= 0) continue;
    return `openShared() needs ${runtime} ${least} or later, and this is ${version}.`;
  }
  if (Object.hasOwn(PLATFORMS, process.platform) && ["x64", "arm64"].includes(process.arch)) return undefined;
  return `openShared() needs Linux or macOS on x64 or arm64, and this is ${process.platform} on ${process.arch}.`;
}

/** Of a system that is supported. */
export function thisPlatform(): Platform {
  return PLATFORMS[process.platform] as Platform;
}

/** The folder that the user has chosen, if any. */
export const chosenFolder = (): string | undefined =>
  optional(process.env, "CONCURRENT_MAPS_DIR") || undefined;

export const mapsFolder = (): string => chosenFolder() ?? thisPlatform().folder;
