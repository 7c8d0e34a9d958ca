// A Level-0 handler: it returns EBCDIC text in upper case, and counts each client VM's requests in user word 2.
//
//   vm = shoutpxy
//   level0handler = ./shout.ts
import { defineHandler, fromEbcdic, toEbcdic } from 'nicof';

export default defineHandler(() => {
  let requests = 0;
  return {
    request({ data }) {
      const text = fromEbcdic(data).replace(/[a-z]/g, (letter) => letter.toUpperCase());
      return { word2: ++requests, data: toEbcdic(text) };
    },
  };
});
