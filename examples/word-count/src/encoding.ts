/** How much of a file's start `detectEncoding` should be given. */
export const SAMPLE_BYTES: number = 64 * 1024;

/** Longest first, because UTF-32LE's mark begins with UTF-16LE's. */
const MARKS: [encoding: string, bytes: number[]][] = [
  ["utf-32", [0xff, 0xfe, 0, 0]],
  ["utf-32", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** What text does not hold: control characters but white space, unassigned or private ones, decoding errors. */
const JUNK = /[^\P{Cc}\s]|[\p{Cn}\p{Co}\ufffd]/gu;
/** In UTF-16 each of these has a byte that 8-bit text lacks, and with its bytes swapped each is a rarity. */
const SEPARATORS = /[ \t\r\n、。，]/g;
/** Latin to Arabic. */
const ALPHABETIC = /[!-\u07ff]/g;

const share = (text: string, pattern: RegExp): number => (text.match(pattern)?.length ?? 0) / text.length;
/** Streaming, so that a character cut by the sample's end is no error. */
const decode = (bytes: Uint8Array, as: string): string => new TextDecoder(as).decode(bytes, { stream: true });

/** Above 0 if the sample reads as text in this byte order; the higher, the surer. */
function evidenceFor(sample: Uint8Array, encoding: string): number {
  const text = decode(sample, encoding);
  if (text === "" || share(text, JUNK) > 0.02) return 0;
  return share(text, SEPARATORS) + (share(text, ALPHABETIC) > 0.8 ? 1 : 0);
}

/** The encoding that a byte-order mark names, else the one `given`, else UTF-16 on evidence, else UTF-8. */
export function detectEncoding(sample: Uint8Array, given: string | undefined): string {
  const named = MARKS.find(([, bytes]) => bytes.every((byte, i) => sample[i] === byte))?.[0] ?? given;
  if (named === "utf-32") throw new Error("it is UTF-32; save it as UTF-8 or UTF-16");
  if (named) return named;
  // Almost any bytes decode as UTF-16, so it has to be clear first that they are not UTF-8.
  if (share(decode(sample, "utf-8"), JUNK) < 0.02) return "utf-8";
  const [little, big] = [evidenceFor(sample, "utf-16le"), evidenceFor(sample, "utf-16be")];
  if (little === big) return "utf-8";
  return little > big ? "utf-16le" : "utf-16be";
}
