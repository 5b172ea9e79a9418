// Why the system refused to make or lengthen a memory's file, and the cure.

const FULL = ["ENOSPC", "EDQUOT"];
/** By Linux's numbers. Node 20 has no name for the last, and Deno's `writeSync` gives none for any. */
const UNNAMED = new Map([
  ["27", "EFBIG"],
  ["28", "ENOSPC"],
  ["122", "EDQUOT"],
]);

function codeOf(error: unknown): string {
  const { code = "", message } = Object(error);
  return UNNAMED.get(/(?:os error |Unknown system error -)(\d+)/.exec(message)?.[1] ?? "") ?? code;
}

export function isOutOfRoom(error: unknown): boolean {
  return [...FULL, "EFBIG"].includes(codeOf(error));
}

export function describeRefusal(path: string, error: unknown): string {
  const { name, message } = error as Error;
  const code = codeOf(error);
  const folder = path.slice(0, path.lastIndexOf("/"));
  if (FULL.includes(code)) {
    return (
      `the filesystem of ${folder} is full. Enlarge it (docker run --shm-size, an emptyDir with medium: Memory in ` +
      "Kubernetes, or mount -o remount,size=), or set CONCURRENT_MAPS_DIR to a folder on a larger one."
    );
  }
  if (name === "NotCapable") return `Deno does not let this thread write its file. ${message}.`;
  switch (code) {
    case "":
      return message;
    case "ENOENT":
      return `${path} has been removed. Restart all processes that use it.`;
    case "EFBIG":
      return `${path} has reached the limit on a file's size. Raise it ("ulimit -f").`;
    case "EMFILE":
    case "ENFILE":
      return 'there are too many open files. Raise the limit ("ulimit -n").';
    default:
      return `${path} could not be written (${message}). Set CONCURRENT_MAPS_DIR to a folder that can be.`;
  }
}
