const CAUSES: Record<string, string> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a directory; name the files in it",
};

/** What went wrong, in words for the user. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return ("code" in error && CAUSES[String(error.code)]) || error.message;
}
