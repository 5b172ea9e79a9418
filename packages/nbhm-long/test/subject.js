export const subject = {
  module: "@concurrent-maps/nbhm-long",
  className: "NonBlockingHashMapLong",
  integerKeys: true,
  rerunsCallbacks: true,
};
