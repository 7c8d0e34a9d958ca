// A service with a sink and a source: each client VM has a clipboard to copy to and to paste from.
//
//   service.0 = clipboard : ./clipboard.ts
//   clipboard.limit = 100000
import { Writable } from 'node:stream';
import { defineService } from 'nicof';

const COPY = 1;
const PASTE = 2;
const NO_SUCH_COMMAND = 4;

export default defineService(({ settings, log }) => {
  const limit = settings.integer('limit', 1024 * 1024);
  let content: Buffer = Buffer.alloc(0);

  /** The clipboard changes only when CMS closes the stream. */
  function copy(): Writable {
    const blocks: Buffer[] = [];
    let size = 0;
    return new Writable({
      write(block: Buffer, _encoding, done) {
        blocks.push(block);
        size += block.length;
        // With this code, CMS hears that the medium is full.
        done(size > limit ? Object.assign(new Error(`more than ${limit} bytes`), { code: 'ENOSPC' }) : null);
      },
      final(done) {
        content = Buffer.concat(blocks);
        log.debug(`copied ${size} bytes`);
        done();
      },
    });
  }

  return {
    request({ command }) {
      if (command === COPY) return { sink: copy() };
      if (command === PASTE) return { source: [content], size: content.length };
      return { rc: NO_SUCH_COMMAND };
    },
  };
});
