export const subject = {
  module: "@concurrent-maps/nbhm-long",
  className: "NonBlockingHashMapLong",
  integerKeys: true,
  // A whole slot. Counted as 8, keys with 10-byte values can take over four times their size.
  keyBytes: 16,
  rerunsCallbacks: true,
};
