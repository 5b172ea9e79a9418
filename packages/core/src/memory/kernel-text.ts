// A kernel's bytes as a string literal. Base64 would be over a quarter longer, and gzip less well.
//
// Bytes are ranked by how often they occur. Each of the commonest takes one character, and any other two. The text
// begins with the 256 bytes in the order of their ranks.

/** The digits run from "(" to "~", without the backslash. The two characters before them each add `DIGITS` more. */
const FIRST = 40;
const BACKSLASH = 92;
const DIGITS = 86;

export function kernelToText(bytes: Uint8Array): string {
  const counts = Array.from({ length: 256 }, (_, byte) => bytes.filter((each) => each === byte).length);
  const order = [...counts.keys()].sort((a, b) => (counts[b] as number) - (counts[a] as number));
  const spell = (number: number) => {
    const carry = number < DIGITS ? "" : String.fromCharCode(FIRST - Math.floor(number / DIGITS));
    const code = FIRST + (number % DIGITS);
    return carry + String.fromCharCode(code < BACKSLASH ? code : code + 1);
  };
  return [...order, ...bytes.map((byte) => order.indexOf(byte))].map(spell).join("");
}

export function kernelFromText(text: string): Uint8Array<ArrayBuffer> {
  const numbers = new Uint8Array(text.length);
  let count = 0;
  for (let i = 0; i < text.length; i++) {
    let code = text.charCodeAt(i);
    const carried = code < FIRST ? (FIRST - code) * DIGITS : 0;
    if (carried > 0) code = text.charCodeAt(++i);
    numbers[count++] = carried + code - FIRST - (code > BACKSLASH ? 1 : 0);
  }
  return numbers.subarray(256, count).map((rank) => numbers[rank] as number);
}
