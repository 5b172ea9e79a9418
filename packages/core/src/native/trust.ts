// Whether another user could read or replace a file.

import type { Stats } from "node:fs";

const WRITABLE_BY_OTHERS = 0o022;
const OPEN_TO_OTHERS = 0o077;
/** In such a folder only a file's owner can remove or rename it. */
const STICKY = 0o1000;

export function flawOfFolder(stats: Stats | undefined, user: number): string | undefined {
  if (stats === undefined) return "does not exist";
  if (stats.isSymbolicLink()) return "is a link";
  if (!stats.isDirectory()) return "is not a folder";
  if (stats.uid !== user && stats.uid !== 0) return `belongs to another user (${stats.uid})`;
  if (stats.mode & WRITABLE_BY_OTHERS && !(stats.mode & STICKY)) return "lets other users replace its files";
}

export function flawOfFile(stats: Stats, user: number): string | undefined {
  if (stats.isSymbolicLink() || (stats.isFile() && stats.nlink > 1)) return "it is a link";
  if (!stats.isFile()) return "it is not a regular file";
  if (stats.uid !== user) return `it belongs to another user (${stats.uid})`;
  if (stats.mode & OPEN_TO_OTHERS) return "other users may open it";
}
